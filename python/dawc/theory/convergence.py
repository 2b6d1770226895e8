"""The recovery theorem for MSSP: after k steps the error is at most rho^k |X| + tau |E|.

`delta` is A's restricted isometry constant of order 3s, and `gamma` a limit assumed for it.
"""

from __future__ import annotations

import math

from ..basics.checks import between


def rho(delta: float, omega: float) -> float:
    """The factor by which one step shrinks the error; the theorem needs it under 1."""
    delta, omega = _checked("delta", delta, omega)
    return (1 - omega + delta) * math.sqrt(_growth(delta, omega) / (1 - delta**2))


def tau(delta: float, omega: float) -> float:
    """The gain from noise to final error, infinite unless rho is under 1."""
    contraction = rho(delta, omega)
    if contraction >= 1:
        return math.inf
    pruning = math.sqrt(2 * (1 + delta) * _growth(delta, omega)) + _pruning_gain(delta, omega)
    fitting = math.sqrt(1 + delta) / (1 - 2 * delta)
    return (pruning / math.sqrt(1 - delta**2) + fitting) / (1 - contraction)


def omega_margin(gamma: float, omega: float) -> float:
    """Left side less right side of the condition on omega, which holds where this is positive."""
    gamma, omega = _checked("gamma", gamma, omega)
    growth = _growth(gamma, omega)
    return 1 + growth * omega * (2 - omega) - (growth * (1 - omega)) ** 2


def delta_bound(gamma: float, omega: float) -> float:
    """Any delta under this gives rho < 1. It is zero where omega fails its condition."""
    gamma, omega = _checked("gamma", gamma, omega)
    growth = _growth(gamma, omega)
    root = (math.sqrt(1 + growth * omega * (2 - omega)) - growth * (1 - omega)) / (growth + 1)
    return max(0.0, min(gamma, root))


def _pruning_gain(delta: float, omega: float) -> float:
    """The paper's nu_3. It also stands in for nu_2, which it bounds."""
    return (math.sqrt((1 + omega) * (1 + delta)) + math.sqrt(1 - delta)) / (1 - delta)


def _growth(delta: float, omega: float) -> float:
    """The paper's C."""
    return 1 + (1 + delta) * _pruning_gain(delta, omega) ** 2


def _checked(name: str, constant: float, omega: float) -> tuple[float, float]:
    if between(name, constant, 0, 1) == 1:
        raise ValueError(f"{name} must be under 1")
    return float(constant), between("omega", omega, 0, 1)
