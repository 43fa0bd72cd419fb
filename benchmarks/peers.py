"""Table 1's peers: their CPU time per step ÷ ours.

Each simulates Table 1's cells at T = 100 in float64, and estimates at all three spacings. Imports
and compilation are left out for all. The last three need `pip install '.[peers]'`.
"""

import importlib.util
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.signal import lfilter

from benchmarks import plain_numba_table1 as plain
from benchmarks.harness import STUDIES, Row, seconds
from replicate.engine.chunk import Chunk
from replicate.engine.compute import compute
from replicate.study.load import load_study

A1, A2, STEP, STEPS = 1.8, 0.5, 0.001, 100_000

Peer = tuple[Callable[[], Any], int]
"""A function that returns the estimates of a1 at the finest spacing, and their number."""


def estimates(y: Any, xp: Any = np) -> Any:
    """Return (spacing, coefficient) estimates from one path."""
    found = []
    for stride in (1, 10, 100):
        x, h = y[::stride], stride * STEP
        v = xp.diff(x)
        change, x, v = xp.diff(v), x[:-3], v[:-2]
        vv, vx, xx, vdv, xdv = (
            v @ v / h,
            v @ x,
            x @ x * h,
            v @ change[1:] / h**2,
            x @ change[:-1] / h,
        )
        found.append(xp.array([vx * xdv - xx * vdv, vx * vdv - vv * xdv]) / (vv * xx - vx * vx))
    return xp.array(found)


def ours() -> Peer:
    ((simulation, cases),) = (
        load_study(STUDIES / "table1.yaml").select({"T": 100}).simulations.items()
    )
    return lambda: compute(Chunk(simulation, tuple(cases), 0, 256)).estimates[0].columns["a1"], 256


def plain_numba() -> Peer:
    rng = np.random.Generator(np.random.SFC64(0))
    return lambda: plain.replicates(rng, 64, STEPS)[:, 0, 0], 64


def numpy_with_lfilter() -> Peer:
    rng = np.random.Generator(np.random.SFC64(0))
    recursion = [1, A1 * STEP - 2, 1 - A1 * STEP + A2 * STEP**2]

    def one() -> float:
        return estimates(lfilter([0, 0, STEP**1.5], recursion, rng.standard_normal(STEPS + 1)))[
            0, 0
        ]

    return lambda: [one() for _ in range(32)], 32


def _in_jax(path: Callable[[Any], Any], count: int) -> Peer:
    import jax

    jax.config.update("jax_enable_x64", True)
    every = jax.jit(jax.vmap(lambda key: estimates(path(key), jax.numpy)))
    return lambda: np.asarray(every(jax.random.split(jax.random.key(0), count)))[:, 0, 0], count


def jax_scan() -> Peer:
    import jax

    def step(state: Any, z: Any) -> Any:
        x, v = state
        return (x + STEP * v, v - STEP * (A1 * v + A2 * x) + STEP**0.5 * z), x

    return _in_jax(
        lambda key: jax.lax.scan(step, (0.0, 0.0), jax.random.normal(key, (STEPS + 1,)))[1], 64
    )


def diffrax_euler() -> Peer:
    import diffrax
    import jax.numpy as jnp

    def path(key: Any) -> Any:
        drift = diffrax.ODETerm(lambda _t, x, _: jnp.array([x[1], -A1 * x[1] - A2 * x[0]]))
        noise = diffrax.UnsafeBrownianPath((), key)
        terms = diffrax.MultiTerm(
            drift, diffrax.ControlTerm(lambda *_: jnp.array([0.0, 1.0]), noise)
        )
        kept = diffrax.SaveAt(t0=True, steps=True, fn=lambda _t, x, _: x[0])
        options = {
            "saveat": kept,
            "adjoint": diffrax.ForwardMode(),
            "max_steps": STEPS,
            "throw": False,
        }
        return diffrax.diffeqsolve(
            terms, diffrax.Euler(), 0, STEPS * STEP, STEP, jnp.zeros(2), **options
        ).ys

    return _in_jax(path, 64)


def sdeint_euler() -> Peer:
    import sdeint

    matrix, loading = np.array([[0, 1], [-A2, -A1]]), np.array([[0.0], [1.0]])
    times, rng = np.arange(STEPS + 1) * STEP, np.random.default_rng(0)

    def one() -> list[float]:
        path = sdeint.itoEuler(
            lambda x, _: matrix @ x, lambda *_: loading, np.zeros(2), times, generator=rng
        )
        return [estimates(path[:, 0])[0, 0]]

    return one, 1


PEERS = {
    "plain numba": (plain_numba, "numba"),
    "NumPy with lfilter": (numpy_with_lfilter, "scipy"),
    "a JAX scan": (jax_scan, "jax"),
    "diffrax": (diffrax_euler, "diffrax"),
    "sdeint": (sdeint_euler, "sdeint"),
}


def _each(peer: Peer) -> float:
    function, count = peer
    assert abs(np.mean(np.asarray(function())) - 1.81) < 4 * 0.19 / count**0.5
    return seconds(function, repeats=3) / count


def measure() -> Iterator[Row]:
    for name, (peer, package) in PEERS.items():
        if importlib.util.find_spec(package):
            yield Row(name, _each(peer()) / _each(ours()), at_least=1)
