"""The check of scripts/test-arm must be able to fail."""

import pytest
from neon_check import KERNELS, faults

VECTOR, SCALAR = "fmla\tv2.4s, v0.4s, v1.s[0]", "fmadd\ts2, s0, s1, s2"


@pytest.mark.parametrize(
    "name, code, passes",
    [
        ("filtering", [VECTOR], True),
        ("filtering", [VECTOR, SCALAR], False),
        ("extremes", [VECTOR, SCALAR], True),
        ("extremes", ["movi\tv0.4s, #0x0", SCALAR], False),
        ("extremes", [], False),
        ("inner_products", ["fmla\tv2.2d, v0.2d, v1.2d"], True),
        ("inner_products", ["add\tv2.2d, v0.2d, v1.2d", SCALAR], False),
    ],
)
def test_scalar_or_missing_code_is_a_fault(name, code, passes):
    symbol = f"gr::dawc::dsp::{name}"
    if name in KERNELS:
        symbol = f"void gr::dawc::dsp::run_plain<{symbol}>"
    listing = f"1000 <{symbol}(int)>:\n" + "".join(f" 1000:\t{op}\n" for op in code)
    assert passes == (name not in [fault.split()[0] for fault in faults(listing)])
