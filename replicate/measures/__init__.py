"""The statistics of a simulation study, which the field calls its performance measures.

Each is one `Measure`: its names, what it needs, its value, its Monte Carlo error and its test.
To add one, list it in `MEASURES` at the foot of its family's module.
"""

import copyreg
import re

from replicate.errors import suggest
from replicate.measures import means, quantiles, rates, smooth, spreads
from replicate.measures.base import Measure

_FAMILIES = means, spreads, quantiles, rates, smooth
MEASURES: dict[str, Measure] = {each.name: each for family in _FAMILIES for each in family.MEASURES}
ALWAYS = tuple(
    MEASURES[name] for name in ("mean", "variance", "sd", "median", "bias", "rmse", "coverage")
)
"""These are stored for every quantity that has them, whether or not the study asks."""

_AMBIGUOUS = {
    "se": "write sd for the estimates' standard deviation, or mean_se for their average error",
    **dict.fromkeys(
        ("re", "eff", "efficiency", "releff", "relativeefficiency"),
        "papers take it either way up; write mse_ratio or variance_ratio, and set `reference` to "
        "the estimator in the denominator",
    ),
}


def _plain(label: str) -> str:
    return re.sub(r"[\s._-]", "", label.casefold())


_BY_LABEL = {
    _plain(label): each for each in MEASURES.values() for label in (each.name, *each.aliases)
}
_BY_LABEL |= {_plain(label): rates.rejection(0.05) for label in rates.rejection(0.05).aliases}


def is_percentage(label: str) -> bool:
    """Return whether a printed label, such as %Bias, says that its figures are in percent."""
    return "%" in label and _plain(label) in _BY_LABEL


def measure(label: str) -> Measure:
    """Return the measure of this name or printed label. A `ValueError` says why there is none."""
    text = "".join(label.casefold().split())
    if found := re.fullmatch(r"(q|rejection|)_?(\d*\.?\d+(?:e-\d+)?)(%?)", text):
        level = float(f"{float(found[2]) / (100 if found[3] else 1):.12g}")
        if not 0 < level < 1:
            raise ValueError(f"'{label}' needs a probability between 0 and 1, as in q0.05")
        return rates.rejection(level) if found[1] == "rejection" else quantiles.quantile(level)
    if _plain(label) in _AMBIGUOUS:
        raise ValueError(f"'{label}' is ambiguous; {_AMBIGUOUS[_plain(label)]}")
    if _plain(label) not in _BY_LABEL:
        names = [*MEASURES, "rejection0.05", "q0.05"]
        raise ValueError(f"unknown statistic '{label}'; {suggest(label, names)}")
    return _BY_LABEL[_plain(label)]


# A study is pickled for its batch jobs, and a built-in measure then goes by its name.
for _kind in set(map(type, MEASURES.values())):
    copyreg.pickle(_kind, lambda each: (measure, (each.name,)))
