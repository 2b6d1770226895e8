"""Reads the disassembly of the ARM tests, and fails if a kernel has come out as scalar code."""

import re
import sys
from pathlib import Path

LIB = Path(__file__).resolve().parents[2] / "lib"
ARITHMETIC = r"\tf(?:n?m(?:add|sub|ul)|ml[as]|add|sub)\t"
VECTOR, SCALAR = re.compile(ARITHMETIC + r"v\d+\.4s"), re.compile(ARITHMETIC + r"[sd]\d")
# Four floats or integers at once. Filling and moving is no work.
WORK = re.compile(r"\t(?!mov|mvn|dup|ld|st)\w+\tv\d+\.4s")
DOUBLE_WORK = re.compile(r"\tfml[as]\tv\d+\.2d")
IN_DOUBLES = ["inner_products"]
OURS = r"gr::dawc::dsp::(?:\(anonymous namespace\)::)?(?:\w+::)?"
KERNELS = ["multiplying", "multiplying_complex", "filtering", "measuring"]
KERNELS += [
    "long_fft::transforming",
    "long_fft::reading",
    "long_fft::measuring",
    "mixed_fft::transforming",
]


def marked_loops():
    """The functions that are compiled for each of x86's vector widths."""
    sources = "".join(path.read_text() for path in LIB.rglob("*.cc"))
    return re.findall(r"DAWC_WIDE_LOOPS\s[^(]*?([\w:]+)\(", sources)


def faults(listing):
    functions = re.findall(r"^[0-9a-f]+ <(.*)>:\n((?:.+\n)*)", listing, re.MULTILINE)
    for name in [*KERNELS, *marked_loops()]:
        pattern = rf"void {OURS}run_plain<{OURS}{name}>" if name in KERNELS else rf"{OURS}{name}\("
        named = re.compile(pattern)
        code = "".join(body for symbol, body in functions if named.match(symbol))
        counted = VECTOR, SCALAR, DOUBLE_WORK if name in IN_DOUBLES else WORK
        vector, scalar, work = (len(each.findall(code)) for each in counted)
        print(f"{name:26}{work:5} NEON operations,{scalar:5} scalar sums and products")
        if not code:
            yield f"{name} is not in the listing"
        elif not work or (name in KERNELS and (scalar or not vector)):
            yield f"{name} is scalar code on ARM"


if __name__ == "__main__":
    sys.exit("\n".join(faults(sys.stdin.read())) or None)
