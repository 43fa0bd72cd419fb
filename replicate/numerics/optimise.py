"""A compiled local minimiser for a few parameters, and the curvature at its answer."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from replicate.numerics.arrays import Floats
from replicate.numerics.compiler import inline, kernel, spliced
from replicate.numerics.dense import backward, cholesky, forward

CONVERGED, AT_BOUND, STALLED = range(3)

_PROBE, _TOLERANCE, _ITERATIONS = 1e-4, 1e-8, 200

Minimiser = Callable[[Floats, Floats, float, Any], tuple[float, int]]


def minimiser(objective: Callable[[Floats, Any], float]) -> Minimiser:
    """Return `minimise(x, box, reach, data)`, for a kernel to call.

    It takes damped Newton steps of at most `reach`, from `x` and within the (2, n) `box`, and
    leaves the answer in `x`. It returns the least value and how the search ended. The objective
    is on the scale of a deviance, its parameters on a scale near 1. It may be infinite where it
    is not defined, and is probed up to 1e-4 outside the box.
    """

    @spliced
    def differentiate(x: Floats, value: float, data: Any, slope: Floats, bend: Floats) -> bool:
        for i in range(len(x)):
            at = x[i]
            x[i] = at - _PROBE
            below = objective(x, data)
            x[i] = at + _PROBE
            above = objective(x, data)
            slope[i] = (above - below) / (2 * _PROBE)
            bend[i, i] = (above - 2 * value + below) / _PROBE**2
            for j in range(i):
                other, both = x[j], -2 * value
                for side in (-_PROBE, _PROBE):
                    x[i], x[j] = at + side, other + side
                    both += objective(x, data)
                bend[i, j], x[j] = (both / _PROBE**2 - bend[i, i] - bend[j, j]) / 2, other
            x[i] = at
            for j in range(i + 1):
                if not np.isfinite(bend[i, j]):
                    return False
        return True

    @spliced
    def minimise(x: Floats, box: Floats, reach: float, data: Any) -> tuple[float, int]:
        n = len(x)
        slope, bend, step, trial = np.empty(n), np.empty((n, n)), np.empty(n), np.empty(n)
        for i in range(n):
            x[i] = min(max(x[i], box[0, i]), box[1, i])
        value = objective(x, data)
        if not np.isfinite(value):
            return np.inf, STALLED
        for _ in range(_ITERATIONS):
            if not differentiate(x, value, data, slope, bend):
                return value, AT_BOUND
            gain, length, ending = _newton_step(x, box, slope, bend, reach, step)
            if gain < _TOLERANCE:
                return value, ending
            while True:
                for i in range(n):
                    trial[i] = min(max(x[i] + length * step[i], box[0, i]), box[1, i])
                found, length = objective(trial, data), length / 3
                if found < value:
                    break
                if length * gain < _TOLERANCE:  # rounding now hides any fall
                    return value, ending if gain < 1e-3 or ending == AT_BOUND else STALLED
            value = found
            for i in range(n):
                x[i] = trial[i]
        return value, STALLED

    return minimise


@inline
def _room(x: Floats, box: Floats, step: Floats, i: int) -> float:
    """Return how far a parameter can go in the direction of its step."""
    room: float = box[1, i] - x[i] if step[i] > 0 else x[i] - box[0, i]
    return room if step[i] != 0 else np.inf


@kernel
def _newton_step(
    x: Floats, box: Floats, slope: Floats, bend: Floats, reach: float, step: Floats
) -> tuple[float, float, int]:
    """Write the step. Return the fall that it promises, how much of it to try, and the ending."""
    n, ending, size = len(x), CONVERGED, 1e-12
    for i in range(n):
        step[i], size = -slope[i], max(size, abs(bend[i, i]))
    factor, damping, solved = np.empty((n, n)), 0.0, False
    while True:
        # A parameter that the step would carry out of the box is held, and the rest solved again.
        for i in range(n):
            if _room(x, box, step, i) < 1e-7:
                ending, slope[i], solved = AT_BOUND, 0.0, False
                for j in range(n):
                    bend[i, j] = bend[j, i] = size * (i == j)
        if solved:
            break
        for i in range(n):
            for j in range(i + 1):
                factor[i, j] = bend[i, j] + damping * (i == j)
        solved = cholesky(factor)
        if solved:
            for i in range(n):
                step[i] = -slope[i]
            forward(factor, step)
            backward(factor, step)
        else:
            damping = max(4 * damping, 1e-9 * size)
    gain, length = 0.0, 1.0
    for i in range(n):
        room = min(reach, _room(x, box, step, i) + 1e-12)
        gain, length = gain - slope[i] * step[i], min(length, room / abs(step[i]))
    return gain, length, ending


def jacobian(function: Callable[[Floats], Any], x: Floats, probe: float = 1e-5) -> Floats:
    """Return central differences, with the parameters along the last axis."""
    changes = [np.subtract(function(x + e), function(x - e)) for e in probe * np.eye(len(x))]
    return np.asarray(np.stack(changes, -1) / (2 * probe))


def standard_errors(
    deviance: Callable[[Floats], float], x: Floats, natural: Callable[[Floats], Floats]
) -> Floats:
    """Return the errors of natural(x), from the curvature of −2 log L. NaN where it is flat."""
    steps, bend = 1e-3 * np.eye(len(x)), np.empty((len(x), len(x)))
    for i, j in itertools.combinations_with_replacement(range(len(x)), 2):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        change = deviance(x + along) + deviance(x - along)
        bend[i, j] = bend[j, i] = (change - deviance(x + across) - deviance(x - across)) / 4e-6
    slopes = jacobian(natural, x)
    if not (np.isfinite(bend).all() and cholesky(bend)):
        return np.full(len(slopes), np.nan)
    return np.asarray(np.sqrt(2 * (np.linalg.solve(np.tril(bend), slopes.T) ** 2).sum(axis=0)))
