"""The installed `dawc` command, which cannot assume that its dependencies are there."""

import sys

from .installation import require_packages


def main() -> int:
    try:
        require_packages()
    except ImportError as error:
        print(f"dawc: {error}", file=sys.stderr)
        return 1
    from . import cli

    return cli.main()
