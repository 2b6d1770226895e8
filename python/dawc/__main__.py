import sys

from .cli import main
from .cli.process import run_alone

if __name__ == "__main__":
    sys.exit(run_alone(main))
