"""Joint-sparse recovery: which rows of X are active in Y = A X."""

from .proposer import SOLVERS, Proposer, Solver
from .support import Recovery, recover

__all__ = ["SOLVERS", "Proposer", "Recovery", "Solver", "recover"]
