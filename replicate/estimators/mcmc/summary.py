"""Summaries of a (chains, draws) array, with the diagnostics of Vehtari and others (2021)."""

import math
from typing import NamedTuple

import numpy as np

from replicate.numerics.arrays import Floats


class Posterior(NamedTuple):
    mean: float
    sd: float
    low: float
    high: float
    ess: float
    r_hat: float


def autocovariances(chains: Floats) -> Floats:
    n = chains.shape[1]
    spectrum = np.abs(np.fft.rfft(chains - chains.mean(axis=1, keepdims=True), 2 * n)) ** 2
    return np.asarray(np.fft.irfft(spectrum)[:, :n] / n)


def _normal_scores(chains: Floats) -> Floats:
    """Split each chain in two, and replace the draws by the normal scores of their ranks."""
    from scipy.special import ndtri

    half = chains.shape[1] // 2
    halves = np.vstack([chains[:, :half], chains[:, -half:]])
    _, places, counts = np.unique(halves, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - (counts - 1) / 2)[places].reshape(halves.shape)
    return np.asarray(ndtri((ranks - 0.375) / (halves.size + 0.25)))


def _variances(chains: Floats) -> tuple[float, float]:
    """Return the variance within chains, and the estimate that adds that between them."""
    within = float(chains.var(axis=1, ddof=1).mean())
    return within, within * (1 - 1 / chains.shape[1]) + float(chains.mean(axis=1).var(ddof=1))


def r_hat(chains: Floats) -> float:
    """Return the larger of the rank-normalised split R-hats of the draws and of their spread."""
    both = (
        _variances(_normal_scores(each)) for each in (chains, np.abs(chains - np.median(chains)))
    )
    return max(
        math.sqrt(pooled / within) if within > 1e-20 else math.inf for within, pooled in both
    )


def effective_size(chains: Floats) -> float:
    """Return the bulk effective sample size, by Geyer's initial monotone sequence."""
    scores = _normal_scores(chains)
    within, pooled = _variances(scores)
    if within < 1e-20:
        return float(len(chains))
    correlations = 1 - (within - autocovariances(scores).mean(axis=0)) / pooled
    correlations[0] = 1
    pairs = correlations[: len(correlations) // 2 * 2].reshape(-1, 2).sum(axis=1)
    time = 2 * np.minimum.accumulate(pairs).clip(0).sum() - 1
    return scores.size / max(float(time), 1 / math.log10(scores.size))


def summarise(chains: Floats, level: float = 0.95) -> Posterior:
    low, high = np.quantile(chains, [(1 - level) / 2, (1 + level) / 2]).tolist()
    moments = float(chains.mean()), float(chains.std(ddof=1))
    return Posterior(*moments, low, high, effective_size(chains), r_hat(chains))
