"""Each way of installing, used from outside the checkout.

The CMake installs reuse the checkout's build. pip builds once, and fetches its build backend.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import dawc

pytestmark = [pytest.mark.slow, pytest.mark.timeout(1800)]

ROOT = Path(__file__).resolve().parents[1]
SYSTEM_PYTHON = Path(sys.base_prefix, "bin", "python{}.{}".format(*sys.version_info))
BLOCKS = sorted(path.name.removesuffix(".block.yml") for path in ROOT.glob("grc/*.block.yml"))

IMPORT_FIRST = """
import gnuradio.dawc as dawc
dawc.sampler(dawc.design_plan(1e6))
import numpy
print(dawc.__file__, numpy.__file__, sep="\\n")
"""
# In place of the window: it loads the block library as GRC does, and runs on GRC's Python.
COMPANION = f"""#!{SYSTEM_PYTHON}
import sys
from gnuradio import dawc, gr
from gnuradio.grc.core.platform import Platform
platform = Platform(version=gr.version(), prefs=gr.prefs())
platform.build_library()
dawc.sampler(dawc.design_plan(1e6))
print(sorted(name for name in platform.blocks if name.startswith("dawc_")), sys.argv[1:])
"""


class Shell:
    """Runs commands as a user would who has a home folder and no checkout."""

    def __init__(self, home):
        self.home = home
        unwanted = ("PYTHON", "GRC_", "XDG_", "LD_LIBRARY_PATH", "VIRTUAL_ENV")
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(unwanted)}
        self.variables |= {"HOME": str(home), "PATH": f"{home / 'bin'}:{os.environ['PATH']}"}
        (home / "bin").mkdir()
        (home / "bin/gnuradio-companion").write_text(COMPANION)
        (home / "bin/gnuradio-companion").chmod(0o755)

    def attempt(self, *command, **variables):
        variables = self.variables | {name: str(value) for name, value in variables.items()}
        return subprocess.run(command, cwd=self.home, env=variables, capture_output=True, text=True)

    def __call__(self, *command, **variables):
        done = self.attempt(*command, **variables)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)


@pytest.fixture
def prefix(shell, tmp_path):
    prefix = tmp_path / "my prefix"
    printed = shell("cmake", "--install", ROOT / "build", "--prefix", prefix)
    assert printed.endswith(f"{prefix}/bin/dawc grc\n")
    return prefix


def package_in(prefix):
    [marker] = prefix.glob("lib*/python*/*/gnuradio/dawc/__init__.py")
    return marker.parent


def pip(venv, *arguments):
    """pip keeps the user's own configuration, as it may need that to find packages. It is nice,
    as its compilers must not starve another worker's radio."""
    command = ["nice", venv / "bin/python", "-m", "pip", *arguments]
    done = subprocess.run(command, cwd=venv, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def new_venv(folder, *options):
    subprocess.run([SYSTEM_PYTHON, "-m", "venv", *options, folder], check=True)
    return folder


@pytest.fixture(scope="module")
def from_git(tmp_path_factory):
    """A venv installed from a git URL of the working tree, and the wheel of that URL."""
    folder = tmp_path_factory.mktemp("pip")
    source = folder / "source"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".git", ".venv", "build", ".*cache")
    )
    git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in ["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]:
        subprocess.run(git + step, check=True, capture_output=True)
    commit = subprocess.check_output([*git, "rev-parse", "HEAD"], text=True).strip()
    # With the commit named, pip caches its wheel and builds only once.
    arguments = ["--cache-dir", folder / "cache", f"git+{source.as_uri()}@{commit}"]
    venv = new_venv(folder / "venv", "--system-site-packages")
    pip(venv, "install", *arguments)
    pip(venv, "wheel", "--no-deps", "--wheel-dir", folder, *arguments)
    shutil.rmtree(source)
    return venv, next(folder.glob("gr_dawc-*.whl"))


def check_installation(shell, root, python, **variables):
    module, numpy = shell(python, "-c", IMPORT_FIRST, **variables).splitlines()
    assert Path(module).is_relative_to(root)
    assert not Path(numpy).is_relative_to(root)
    [library] = re.findall(
        r"libgnuradio-dawc\S* => (.*) \(", shell("ldd", *Path(module).parent.glob("_native*.so"))
    )
    assert Path(library).is_relative_to(root)

    launcher = root / "bin/dawc"
    command = shlex.split(shell(launcher, "demo").splitlines()[-1].partition("run: ")[2])
    assert command == [str(launcher), "grc"]
    assert shell(*command, "my.grc").splitlines()[-1] == f"{BLOCKS} ['my.grc']"
    examples = shell(launcher, "grc", "--help", COLUMNS=1000).partition("examples are in ")[2]
    installed = {path.name for path in Path(examples.strip()).glob("*.grc")}
    assert Path(examples.strip()).is_relative_to(root)
    assert installed == {path.name for path in ROOT.glob("examples/*.grc")}


def test_cmake_install_to_the_default_prefix(shell, tmp_path):
    shell("cmake", "--install", ROOT / "build", DESTDIR=tmp_path / "staged")
    root = tmp_path / "staged/usr/local"
    packages = package_in(root).parents[1]
    check_installation(shell, root, SYSTEM_PYTHON, PYTHONPATH=packages)
    assert len(list(root.glob("share/gnuradio/grc/blocks/dawc_*.block.yml"))) == len(BLOCKS)
    searched = shell(SYSTEM_PYTHON, "-c", "import site; print(*site.getsitepackages())").split()
    if any(folder.startswith("/usr/local/lib") for folder in searched):
        assert f"/usr/local/{packages.relative_to(root)}" in searched


def test_cmake_install_to_a_custom_prefix(shell, prefix):
    check_installation(shell, prefix, SYSTEM_PYTHON, PYTHONPATH=package_in(prefix).parents[1])
    script = 'eval "$("$0" grc --env)" && gnuradio-companion'
    assert shell("sh", "-c", script, prefix / "bin/dawc").splitlines()[-1] == f"{BLOCKS} []"


def test_pip_install_of_a_git_url(shell, from_git):
    venv, _ = from_git
    check_installation(shell, venv, venv / "bin/python")


def test_pip_install_of_a_wheel(shell, from_git, tmp_path):
    venv = new_venv(tmp_path / "venv", "--system-site-packages")
    pip(venv, "install", from_git[1])
    check_installation(shell, venv, venv / "bin/python")
    assert from_git[1].name.startswith(f"gr_dawc-{dawc.__version__}-")


def test_the_checkout_opens_grc_with_its_blocks(shell):
    printed = shell(sys.executable, "-m", "gnuradio.dawc", "grc")
    assert printed.splitlines()[-1] == f"{BLOCKS} []"


def test_a_cpp_project_links_to_the_installed_library(shell, prefix, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.18)
        project(user C CXX)
        find_package(gnuradio-dawc 0.1 REQUIRED) # as written for the first releases
        find_package(gnuradio-dawc {dawc.__version__} EXACT REQUIRED)
        add_executable(user user.cc)
        target_link_libraries(user gnuradio::gnuradio-dawc)
    """)
    headers = [path.name for path in ROOT.glob("include/gnuradio/dawc/*.h")]
    (tmp_path / "user.cc").write_text(
        "".join(f"#include <gnuradio/dawc/{name}>\n" for name in headers)
        + """#include <iostream>
        int main() {
            try { gr::dawc::sampler::make({}); }
            catch (const std::invalid_argument&) { std::cout << "refused"; }
        }"""
    )
    shell("cmake", "-S", ".", "-B", "user", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", "user")
    assert shell(tmp_path / "user/user") == "refused"


def assert_explained(done, cause):
    assert done.returncode == 1
    assert re.fullmatch(f"dawc: .*{cause}.*\n", done.stderr), done.stderr


def test_a_python_without_gnuradio_gets_an_explanation(shell, prefix, tmp_path):
    python = new_venv(tmp_path / "bare", "--without-pip") / "bin/python"
    cause = "needs GNU Radio 3.10.*--system-site-packages"
    assert_explained(shell.attempt(python, prefix / "bin/dawc", "demo"), cause)
    code = "from gnuradio.dawc import sampler"
    done = shell.attempt(python, "-c", code, PYTHONPATH=package_in(prefix).parents[1])
    assert re.search(f"ImportError: .*{cause}", done.stderr)


def test_a_missing_library_is_named_with_its_package(shell, prefix, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.modules['scipy'] = None")
    done = shell.attempt(prefix / "bin/dawc", "demo", PYTHONPATH=tmp_path)
    assert_explained(done, "lacks scipy.*python3-scipy")


def test_another_version_of_gnuradio_gets_an_explanation(shell, prefix):
    record = package_in(prefix) / "installed.json"
    record.write_text(json.dumps({**json.loads(record.read_text()), "gnuradio": "3.10.0.0"}))
    done = shell.attempt(prefix / "bin/dawc", "demo")
    assert_explained(done, "built for GNU Radio 3.10.0.0, but this is 3.*again")


@pytest.mark.parametrize(
    ("removed", "cause"),
    [("_native*", "not built for Python 3"), ("libgnuradio-dawc*", "do not fit this GNU Radio")],
)
def test_an_extension_that_cannot_load_gets_an_explanation(shell, prefix, removed, cause):
    for path in list(prefix.rglob(removed)):
        path.unlink()
    assert_explained(shell.attempt(prefix / "bin/dawc", "demo"), cause)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON", "needs GNU Radio 3.10.*gnuradio-dev"),
        ("-DCMAKE_DISABLE_FIND_PACKAGE_pybind11=ON", "needs pybind11.*pybind11-dev"),
        ("-DSKBUILD_SOABI=cpython-38-other", "pip is running on cpython-38-other.*venv"),
    ],
)
def test_configuring_explains_what_is_wrong(shell, option, cause):
    done = shell.attempt("cmake", "-S", ROOT, "-B", "build", option)
    assert done.returncode == 1
    assert re.search(cause, " ".join(done.stderr.split())), done.stderr
