"""by_hand.py numpy|numba REPLICATES: the loops that a user would write. They store nothing."""

import sys

import numba
import numpy as np
from statistic import compiled_tau, compiled_walk, tau, walk


@numba.njit(cache=True)
def in_numba(rng, n, count):
    taus = np.empty(count)
    for i in range(count):
        taus[i] = compiled_tau(compiled_walk(rng, n))
    return taus


def in_numpy(rng, n, count):
    return [tau(walk(rng, n)) for _ in range(count)]


if __name__ == "__main__":
    loop, rng = in_numba if sys.argv[1] == "numba" else in_numpy, np.random.default_rng(1)
    for n in (25, 50, 100, 250):
        print(n, np.quantile(loop(rng, n, int(sys.argv[2])), [0.01, 0.05, 0.1]))
