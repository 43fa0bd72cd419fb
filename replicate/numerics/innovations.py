"""The innovations form of a linear Gaussian chain: one normal for each step, whatever the order.

Only x[0] is ever seen, so the state can be replaced by its mean given the values so far. That
follows the same recursion, with the Kalman gain for its loading. The gains soon settle.
"""

import numpy as np

from replicate.numerics.arrays import Floats, Words
from replicate.numerics.compiler import kernel
from replicate.numerics.lanes import LANES, load, splat, store
from replicate.numerics.recursion import Step
from replicate.numerics.statespace import triangular
from replicate.numerics.variates import fill_normal

_LONGEST_TRANSIENT = 200


def gains(step: Step) -> Floats | None:
    """Return the loading of each step from a known state, until they settle, or else None."""
    unseen, found = np.zeros((len(step.shift), 0)), [np.zeros(len(step.shift))]
    with np.errstate(all="ignore"):
        while len(found) < _LONGEST_TRANSIENT and np.isfinite(found[-1]).all():
            root = triangular(np.hstack([step.transition @ unseen, step.loading]))
            unseen = root[:, 1:]
            if np.all(np.abs(root[:, 0] - found[-1]) <= 1e-12 * np.linalg.norm(root, axis=1)):
                return np.array(found[1:])
            found.append(root[:, 0])
    return None


@kernel
def transient(
    streams: Words, state: Floats, transition: Floats, shift: Floats, loadings: Floats, path: Floats
) -> None:
    """Step once for each row of `path` and of `loadings`. `path` receives x[0] before each step."""
    following = np.empty((len(state), LANES))
    fill_normal(streams, path)
    for t in range(len(path)):
        z = load(path, t)
        store(path, t, load(state, 0))
        for i in range(len(state)):
            value = splat(shift[i]) + loadings[t, i] * z
            for j in range(len(state)):
                value += transition[i, j] * load(state, j)
            store(following, i, value)
        for i in range(len(state)):
            store(state, i, load(following, i))
