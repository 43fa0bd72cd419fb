from scipy.special import stdtrit


def sample(rng, n, shape):
    return rng.gamma(shape, size=n)


def covers(x, mean):
    reach = stdtrit(len(x) - 1, 0.975) * x.std(ddof=1) / len(x) ** 0.5
    return {"covered": abs(x.mean() - mean) < reach, "width": 2 * reach}
