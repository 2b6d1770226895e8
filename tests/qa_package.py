"""The Debian package, installed with apt and removed again.

That happens in a mount namespace whose system folders are overlays, so the machine is unchanged
and no other process ever sees the package.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from flows import ROOT
from gnuradio import dawc
from gnuradio.dawc import cli
from qa_install import BLOCKS, COMPANION

pytestmark = [
    pytest.mark.slow,
    pytest.mark.timeout(900),
    pytest.mark.skipif(os.geteuid() != 0, reason="only root can mount overlays and run apt"),
]

OVERLAYS = """
for folder in usr etc var; do
    top=$PWD/layers/$folder
    mkdir -p "$top" "$top.work"
    mount -t overlay overlay -o "lowerdir=/$folder,upperdir=$top,workdir=$top.work" /$folder
done
echo ready
read -r _ || true
"""
WHERE = "from gnuradio import dawc; dawc.sampler(dawc.design_plan(1e6)); print(dawc.__file__)"


@pytest.fixture(scope="module")
def deb(tmp_path_factory):
    command = [ROOT / "scripts/package", tmp_path_factory.mktemp("deb")]
    return Path(subprocess.check_output(command, text=True).strip())


@pytest.fixture(scope="module")
def machine(deb, tmp_path_factory):
    """Runs a line of bash as a user would who has the package, a home folder and no checkout."""
    home = tmp_path_factory.mktemp("home")
    variables = {"HOME": str(home), "PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "LANG": "C.UTF-8"}
    variables |= {k: v for k, v in os.environ.items() if k.lower().endswith("_proxy")}
    keeper = ["unshare", "--mount", "--propagation", "private", "sh", "-ec", OVERLAYS]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(keeper, cwd=home, text=True, **pipes) as namespace:
        assert namespace.stdout.readline() == "ready\n"

        def shell(line):
            enter = ["nsenter", "--mount", "--target", str(namespace.pid), f"--wd={home}"]
            done = subprocess.run(
                [*enter, "bash", "-ec", line], env=variables, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        shell(install(deb))
        yield shell


def install(deb):
    # Slim images leave manuals out unless they are told otherwise.
    options = "-y --no-install-recommends -o DPkg::Options::='--path-include=/usr/share/*'"
    return f"apt-get install {options} {shlex.quote(str(deb))}"


def test_the_demo_runs_outside_the_checkout(machine):
    assert machine("dawc --version") == f"gr-dawc {dawc.__version__}\n"
    assert machine("dpkg-query -W gr-dawc").split() == ["gr-dawc", dawc.__version__]
    assert machine("dawc demo -o demo").endswith("run: dawc grc\n")
    assert machine("dawc sense demo/scene.sigmf-meta -o bands --json").count('{"id"') > 1
    module = Path(machine(f"python3 -c '{WHERE}'").strip())
    assert module.is_relative_to("/usr/lib") and not module.exists()


def test_grc_finds_the_blocks_with_no_variable_set(machine):
    assert machine(f"python3 -c {shlex.quote(COMPANION)}").splitlines()[-1] == f"{BLOCKS} []"


def test_it_does_not_hide_a_checkout(machine):
    module = machine(shlex.join([sys.executable, "-c", WHERE])).strip()
    assert Path(module).resolve().is_relative_to(ROOT)


def test_it_depends_on_what_it_imports_and_on_no_compiler(machine):
    listed = machine("dpkg-query -W -f '${Depends}' gr-dawc")
    depends = {entry.split()[0] for entry in listed.split(", ")}
    sources = "\n".join(path.read_text() for path in ROOT.glob("python/dawc/**/*.py"))
    imported = set(re.findall(r"^ *(?:from (?=\S+ import)|import )(\w+)", sources, re.MULTILINE))
    for name in imported - set(sys.stdlib_module_names) - {"dask", "distributed"}:  # optional
        path = machine(f"python3 -c 'import {name}; print({name}.__file__)'").strip()
        assert machine(f"dpkg-query -S {path}").partition(":")[0] in depends, name
    assert not [name for name in depends if re.search("-dev$|cmake|build", name)]


def completed(machine, line):
    words = line.split(" ")
    return machine(f"""
        set +e; source /usr/share/bash-completion/completions/dawc
        COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
        $(complete -p dawc | grep -oP -- '-F \\K\\S+') 2>/dev/null; echo "${{COMPREPLY[@]}}"
    """).split()


def test_the_man_page_and_the_completion_have_every_option_of_the_help(machine):
    page = machine("MANWIDTH=2000 man --warnings dawc 2>warnings; test ! -s warnings")
    for name in cli._COMMANDS:
        helped = machine(f"COLUMNS=2000 dawc {name} --help{'-all' * (name == 'sense')}")
        flags = set(re.findall(r"^  (?:-\w.*?, )?(--[\w-]+)", helped, re.MULTILINE))
        section = page.split(f"COMMAND 'dawc {name}'")[1].split("\nCOMM")[0]
        assert len(flags) > 1 and flags - {"--help"} <= set(re.findall(r"--[\w-]+", section))
        assert flags == set(completed(machine, f"dawc {name} --"))
        assert all(line in page for line in re.findall(r"^  (dawc .*)", helped, re.MULTILINE))
    assert "The examples are in /usr/share/gnuradio/examples/dawc" in page


def test_commands_choices_and_files_are_completed(machine):
    machine("touch capture.cu8")
    assert completed(machine, "dawc se") == ["sense"]
    assert completed(machine, "dawc sense capt") == ["capture.cu8"]
    assert completed(machine, "dawc export bands --audio n") == ["nfm"]


def test_systemd_finds_the_command_of_the_example_unit(machine):
    said = machine("systemd-analyze verify /usr/share/gnuradio/examples/dawc/dawc.service 2>&1")
    assert "dawc.service" not in said


def test_removing_it_leaves_nothing(machine, deb):
    find = "find layers/usr layers/etc -path '*dawc*'"  # all that was added to the machine
    assert "__pycache__" in machine(find)
    try:
        machine("apt-get purge -y gr-dawc")
        assert machine(find) == ""
    finally:
        machine(install(deb))
