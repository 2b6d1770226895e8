"""The manual's links lead somewhere, and its programs run."""

import re
import subprocess
import sys

import pytest
from flows import ROOT, dawc_command

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (name, anchor)


@pytest.mark.slow
def test_the_short_programs_run(tmp_path):
    dawc_command("demo", "-o", tmp_path / "demo")
    for name, index in ("README.md", 0), ("docs/blocks.md", 0), ("docs/python.md", -1):
        program = re.findall(r"```python\n(.*?)```", (ROOT / name).read_text(), re.DOTALL)[index]
        subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True, timeout=60)
    assert (tmp_path / "from-python" / "report.json").exists()
