"""The C++ tests, built with the address and undefined-behaviour sanitizers."""

import os
import subprocess

import pytest
from flows import ROOT


@pytest.mark.slow
@pytest.mark.timeout(1500)
def test_the_cpp_tests_pass_under_sanitizers():
    build = ROOT / "build" / "sanitize"
    steps = [
        ["cmake", "-S", ROOT, "-B", build, "-G", "Ninja", "-DDAWC_SANITIZE=ON"],
        ["nice", "cmake", "--build", build, "-j", str(os.cpu_count())],
        [build / "tests" / "cpp" / "dawc-tests"],
    ]
    for step in steps:
        done = subprocess.run(step, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        assert done.returncode == 0, done.stdout[-4000:]
    assert "No errors detected" in done.stdout
