"""A small network: fitting it, and writing it as C++."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize

_HIDDEN = 24, 12
# Real air is never quite like the simulator's. Small weights and blurred features keep the
# verdicts smooth between the examples.
_DECAY, _BLUR = 3e-4, 0.2
_LEAST_EXAMPLES = 40_000
_STEPS = 400


@dataclass
class Network:
    lowest: np.ndarray
    highest: np.ndarray
    layers: list[np.ndarray]  # a column for each unit: its bias, then its weights

    def verdicts(self, features: np.ndarray) -> np.ndarray:
        held = np.clip(np.nan_to_num(features), self.lowest, self.highest)
        return _outputs(held, self.layers)[-1].argmax(1)

    def source(self, name: str, features: Iterable[str]) -> str:
        def listed(values: np.ndarray, indent: str) -> str:
            numbers = "{" + ", ".join(f"{value:.4g}" for value in values) + "},"
            return textwrap.fill(
                numbers, 100, initial_indent=indent, subsequent_indent=indent + " "
            )

        lines = textwrap.wrap(
            ", ".join(features), 100, initial_indent="// ", subsequent_indent="// "
        )
        lines.append(f"const network {name}{{")
        lines += [listed(limits, 4 * " ") for limits in (self.lowest, self.highest)]
        lines += ["    {", *(listed(layer.T.ravel(), 8 * " ") for layer in self.layers), "    }};"]
        return "\n".join(lines)


def _outputs(features: np.ndarray, layers: list[np.ndarray]) -> list[np.ndarray]:
    values = [features]
    for layer in layers:
        sums = values[-1] @ layer[1:] + layer[0]
        values.append(sums if layer is layers[-1] else np.maximum(sums, 0))
    return values


def fitted(features: np.ndarray, harmless: np.ndarray, costs: np.ndarray) -> Network:
    """Makes some harmless verdict likely for each example, in proportion to its cost."""
    features = np.nan_to_num(features)
    lowest, highest = np.quantile(features, [0.002, 0.998], axis=0)
    features = np.clip(features, lowest, highest)
    mean, spread = features.mean(0), features.std(0) + 1e-6
    rng = np.random.default_rng(0)
    copies = -(-_LEAST_EXAMPLES // len(costs))
    inputs, harmless, costs = (np.repeat(a, copies, 0) for a in (features, harmless, costs))
    inputs = ((inputs - mean) / spread + rng.normal(0, _BLUR, inputs.shape)).astype(np.float32)
    weights = (costs / costs.sum()).astype(np.float32)
    sizes = features.shape[1], *_HIDDEN, harmless.shape[1]
    shapes = [(count + 1, units) for count, units in zip(sizes, sizes[1:])]
    ends = np.cumsum([rows * columns for rows, columns in shapes])

    def unpacked(flat: np.ndarray) -> list[np.ndarray]:
        parts = np.split(flat.astype(np.float32), ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes)]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        layers = unpacked(flat)
        *values, scores = _outputs(inputs, layers)
        odds = np.exp(scores - scores.max(1, keepdims=True)) + np.float32(1e-20)
        good = odds * harmless
        all_odds, good_odds = odds.sum(1, keepdims=True), good.sum(1, keepdims=True)
        total = weights.astype(float) @ np.log(all_odds / good_odds).ravel()
        slope, slopes = (odds / all_odds - good / good_odds) * weights[:, None], []
        for layer, given in zip(layers[::-1], values[::-1]):
            slopes.append(np.vstack([slope.sum(0), given.T @ slope]).ravel())
            if given is not inputs:
                slope = slope @ layer[1:].T * (given > 0)
        return total + _DECAY / 2 * flat @ flat, np.concatenate(slopes[::-1]) + _DECAY * flat

    start = np.concatenate([rng.normal(0, shape[0] ** -0.5, shape).ravel() for shape in shapes])
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS})
    layers = [np.where(abs(layer) > 1e-3, layer, 0.0).astype(float) for layer in unpacked(best.x)]
    layers[0][1:] /= spread[:, None]
    layers[0][0] -= mean @ layers[0][1:]
    return Network(lowest, highest, layers)
