"""The paper's Monte Carlo experiments, and the sampling architectures that they compare."""

from .architectures import DAWC, MCS, MWC, Architecture
from .runner import run_study

__all__ = ["DAWC", "MCS", "MWC", "Architecture", "run_study"]
