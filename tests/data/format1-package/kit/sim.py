from kit.noise import SCALE


def draw(rng):
    return SCALE * rng.normal(size=3)


def mean(x, rng):
    return {"mu": x.mean(), "pick": rng.choice(x)}
