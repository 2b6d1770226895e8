"""Prints the folder for Python packages under a prefix: a searched one, if there is one."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(each).resolve() for each in (*site.getsitepackages(), site.getusersitepackages())]
inside = [each.relative_to(prefix) for each in searched if each.is_relative_to(prefix)]
# Three levels, as in lib/python3/dist-packages, so that /usr does not claim /usr/local's.
usual = "lib/python{}.{}/site-packages".format(*sys.version_info)
print(next((each for each in inside if len(each.parts) == 3), usual))
