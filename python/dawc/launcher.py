"""The installed `dawc` command, which cannot assume that its dependencies are there."""

import sys

from . import cli
from .installation import require_packages


def main() -> int:
    try:
        require_packages()
    except ImportError as error:
        print(f"dawc: {error}", file=sys.stderr)
        return 1
    return cli.main()
