"""A small network: fitting it, and writing it as C++."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import optimize

_HIDDEN = 24, 12
# Real air is never quite like the simulator's. Small weights and blurred features keep the
# verdicts smooth between the examples.
_DECAY, _BLUR = 3e-4, 0.2
_LEAST_EXAMPLES = 40_000
_STEPS = 400

# From each example's chances: its loss, and the chances that would have been better.
Miss = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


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


def _chances(scores: np.ndarray) -> np.ndarray:
    odds = np.exp(scores - scores.max(1, keepdims=True)) + np.float32(1e-20)
    return odds / odds.sum(1, keepdims=True)


def _trained(
    inputs: np.ndarray, weights: np.ndarray, miss: Miss, verdicts: int, rng: np.random.Generator
) -> list[np.ndarray]:
    sizes = inputs.shape[1], *_HIDDEN, verdicts
    shapes = [(count + 1, units) for count, units in zip(sizes, sizes[1:])]
    ends = np.cumsum([rows * columns for rows, columns in shapes])

    def unpacked(flat: np.ndarray) -> list[np.ndarray]:
        parts = np.split(flat.astype(np.float32), ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, shapes)]

    def loss(flat: np.ndarray) -> tuple[float, np.ndarray]:
        layers = unpacked(flat)
        *values, scores = _outputs(inputs, layers)
        chances = _chances(scores)
        losses, wanted = miss(chances)
        slope, slopes = (chances - wanted) * weights[:, None], []
        for layer, given in zip(layers[::-1], values[::-1]):
            slopes.append(np.vstack([slope.sum(0), given.T @ slope]).ravel())
            if given is not inputs:
                slope = slope @ layer[1:].T * (given > 0)
        total = weights.astype(float) @ losses + _DECAY / 2 * flat @ flat
        return total, np.concatenate(slopes[::-1]) + _DECAY * flat

    start = np.concatenate([rng.normal(0, shape[0] ** -0.5, shape).ravel() for shape in shapes])
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": _STEPS})
    return unpacked(best.x)


def fitted(
    features: np.ndarray, harmless: np.ndarray, costs: np.ndarray, tries: int = 1
) -> Network:
    """Makes some harmless verdict likely for each example, in proportion to its cost.

    Between the examples, one fit's verdicts depend on its start. With several `tries`, the result
    is fitted to their mean, also further from the examples."""
    features = np.nan_to_num(features)
    lowest, highest = np.quantile(features, [0.002, 0.998], axis=0)
    features = np.clip(features, lowest, highest)
    mean, spread = features.mean(0), features.std(0) + 1e-6
    copies = -(-_LEAST_EXAMPLES // len(costs))
    scaled, harmless, costs = (
        np.repeat(a, copies, 0) for a in ((features - mean) / spread, harmless, costs)
    )
    weights, verdicts = (costs / costs.sum()).astype(np.float32), harmless.shape[1]

    def blurred(rng: np.random.Generator, blur: float | np.ndarray) -> np.ndarray:
        return (scaled + blur * rng.normal(size=scaled.shape)).astype(np.float32)

    def harm(chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        good = (chances * harmless).sum(1)
        return -np.log(good), chances * harmless / good[:, None]

    def one_fit(seed: int) -> list[np.ndarray]:
        rng = np.random.default_rng(seed)
        return _trained(blurred(rng, _BLUR), weights, harm, verdicts, rng)

    with ThreadPoolExecutor() as pool:
        fits = list(pool.map(one_fit, range(tries)))
    best = fits[0]
    if tries > 1:
        rng = np.random.default_rng(tries)
        inputs = blurred(rng, rng.uniform(0, 2 * _BLUR, (len(scaled), 1)))
        agreed = np.mean([_chances(_outputs(inputs, fit)[-1]) for fit in fits], axis=0)
        best = _trained(
            inputs, weights, lambda p: (-(agreed * np.log(p)).sum(1), agreed), verdicts, rng
        )
    layers = [np.where(abs(layer) > 1e-3, layer, 0.0).astype(float) for layer in best]
    layers[0][1:] /= spread[:, None]
    layers[0][0] -= mean @ layers[0][1:]
    return Network(lowest, highest, layers)
