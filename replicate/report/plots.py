"""The plots of a report."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from replicate.analysis.outcome import Outcome
from replicate.analysis.shares import Shares
from replicate.analysis.summary import Sample
from replicate.errors import printable
from replicate.numerics.arrays import Floats
from replicate.report.figures import COLOURS, MARKERS
from replicate.report.text import basis
from replicate.study.cases import Case, Study
from replicate.study.grid import describe, label

_MOST_PLOTS, _MOST_POINTS, _CLIP = 12, 2000, 10
_VERDICTS = {
    "agrees": (0, "o"),
    "explained": (4, "D"),
    "differs": (1, "X"),
    "inconclusive": (7, "s"),
}


class Plot(NamedTuple):
    caption: str
    figure: Figure


def _pair() -> tuple[Figure, Any]:
    figure = Figure((4.8, 2.1))
    figure.subplots_adjust(0.13, 0.2, 0.97, 0.87, wspace=0.45)
    axes = figure.subplots(1, 2)
    for each in axes:
        each.xaxis.set_major_locator(MaxNLocator(3))
        each.yaxis.set_major_locator(MaxNLocator(4))
        each.ticklabel_format(scilimits=(-3, 5))
    return figure, axes


def differences(outcome: Outcome) -> Iterator[Plot]:
    """Each published figure's z, by estimator."""
    paper = outcome.study.paper
    for name in dict.fromkeys(each.figure.case.name for each in outcome.judged):
        assert paper
        judged = [each for each in outcome.judged if each.figure.case.name == name]
        judged.sort(key=lambda each: (each.figure.statistic, each.figure.quantity))
        figure = Figure((4.8, 2.7), layout="constrained")
        axes, band = figure.subplots(), -NormalDist().inv_cdf(paper.level / 2 / paper.family)
        axes.axhspan(-band, band, color="#e9eef3", linewidth=0)
        axes.axhline(0, color="#999999", linewidth=0.6)
        z = np.clip([each.evidence.z for each in judged], -_CLIP, _CLIP)
        for verdict, (colour, marker) in _VERDICTS.items():
            if places := [i for i, each in enumerate(judged) if each.verdict.name == verdict]:
                axes.plot(places, z[places], marker, color=COLOURS[colour], ms=4, label=verdict)
        keys = [(each.figure.statistic, each.figure.quantity) for each in judged]
        groups = list(dict.fromkeys(keys))
        for group in groups[1:]:
            axes.axvline(keys.index(group) - 0.5, color="#cccccc", linewidth=0.6)
        middles = [keys.index(group) + (keys.count(group) - 1) / 2 for group in groups]
        texts = [printable(f"{statistic} {quantity}") for statistic, quantity in groups]
        slant: dict[str, Any] = {"rotation": 40, "ha": "right"} if len(groups) > 4 else {}
        axes.set_xticks(middles, texts, **slant)
        axes.set_ylabel("z: ours less the paper's")
        figure.legend(loc="outside upper center", ncols=4, handletextpad=0, columnspacing=1)
        yield Plot(
            f"Estimator {name}. The band is the test's, and z is cut off at ±{_CLIP}.", figure
        )


@dataclass
class Distributions:
    """Keeps the quantiles of a few cases, spread over the study, while it is summarised."""

    chosen: list[Case]
    replicates: int
    kept: list[tuple[Case, str, Floats, float | None, str]] = field(default_factory=list)

    @classmethod
    def of(cls, study: Study) -> "Distributions":
        cells = list({id(case.cell): case.cell for case in study.cases}.values())
        ends = cells[0], cells[-1], cells[len(cells) // 2]
        chosen = (case for cell in ends for case in study.cases if case.cell is cell)
        return cls(list(dict.fromkeys(chosen)), study.replicates)

    def visit(self, case: Case, quantity: str, found: Sample | Shares) -> None:
        if case in self.chosen and isinstance(found, Sample) and len(found.values) >= 10:
            count = min(len(found.values), _MOST_POINTS)
            values = np.quantile(found.values, (np.arange(count) + 0.5) / count, method="hazen")
            if 1e-11 * np.abs(values).max() < np.ptp(values) < 1e150:
                partial = basis(found.statistics["mean"], self.replicates)
                self.kept.append((case, quantity, values, found.truth, partial))

    def plots(self) -> Iterator[Plot]:
        kept = sorted(self.kept, key=lambda each: self.chosen.index(each[0]))
        for case, quantity, values, truth, partial in kept[:_MOST_PLOTS]:
            figure, (histogram, qq) = _pair()
            histogram.stairs(*np.histogram(values, 30, density=True), fill=True, alpha=0.75)
            if truth is not None and abs(truth - values.mean()) < 5 * np.ptp(values):
                histogram.axvline(truth, color="black", linestyle="--", linewidth=1)
            histogram.set(xlabel=printable(quantity), yticks=[])
            histogram.spines["left"].set_visible(False)
            n = len(values)
            shown = np.unique(
                np.r_[:15, np.linspace(0, n - 1, 60), n - 15 : n].clip(0, n - 1).astype(int)
            )
            normal = np.array([NormalDist().inv_cdf((i + 0.5) / n) for i in shown])
            low, middle, high = np.quantile(values, [0.1587, 0.5, 0.8413])
            qq.plot(normal, middle + (high - low) / 2 * normal, color="#999999", linewidth=0.8)
            qq.plot(normal, values[shown], ".", ms=3)
            qq.set(xlabel="normal quantile")
            yield Plot(f"{quantity} at {case}{partial}", figure)


def _along(study: Study, cases: Sequence[Case]) -> tuple[str, dict[str, list[Case]]] | None:
    """Return the axis with the most values, and the cases along it for each setting of the rest."""
    sizes = {axis: len({label(case.cell[axis]) for case in cases}) for axis in study.axes}
    if max(sizes.values(), default=0) < 2:
        return None
    axis = max(reversed(sizes), key=sizes.__getitem__)
    lines: dict[str, list[Case]] = {}
    for case in cases:
        rest = {
            name: value for name, value in case.cell.items() if name != axis and sizes[name] > 1
        }
        lines.setdefault(describe(rest), []).append(case)
    return axis, dict(list(lines.items())[: len(COLOURS)])


def _place(axes: Any, axis: str, values: list[Any]) -> dict[str, float]:
    """Lay out the horizontal axis, and return where each of its values goes."""
    distinct = list({label(value): value for value in values}.items())
    numeric = all(type(value) in (int, float) and math.isfinite(value) for value in values)
    places = {text: float(value if numeric else i) for i, (text, value) in enumerate(distinct)}
    if numeric and 0 < 15 * min(values) <= max(values):
        axes.set_xscale("log")
        axes.minorticks_off()
    ticks = sorted(places, key=places.__getitem__)[
        :: math.ceil(len(places) / (4 if numeric else 8))
    ]
    slant = {} if numeric else {"rotation": 30, "ha": "right", "fontsize": 7}
    axes.set_xticks([places[text] for text in ticks], [printable(t)[:14] for t in ticks], **slant)
    axes.set_xlabel(axis)
    return places


def trends(outcome: Outcome) -> Iterator[Plot]:
    """Bias and spread along the grid, or for categories their shares."""
    study, made = outcome.study, 0
    for name in dict.fromkeys(case.name for case in study.cases):
        cases = [case for case in study.cases if case.name == name]
        if not (along := _along(study, cases)):
            continue
        axis, lines = along
        for quantity in dict.fromkeys(q for case in cases for q in outcome.statistics[case]):
            found = {case: outcome.statistics[case].get(quantity, {}) for case in cases}
            has = {statistic for each in found.values() for statistic in each}
            if quantity.count("=") and max(s["share"].value for s in found.values() if s) < 0.1:
                continue
            if (made := made + 1) > _MOST_PLOTS:
                return
            statistics = (
                ["share"] if "share" in has else ["bias" if "bias" in has else "mean", "sd"]
            )
            figure = Figure((4.8, 2.2 + 0.2 * math.ceil(len(lines) / 3)), layout="constrained")
            for axes, statistic in zip(
                figure.subplots(1, len(statistics), squeeze=False)[0], statistics, strict=True
            ):
                places = _place(axes, axis, [case.cell[axis] for case in cases])
                axes.yaxis.set_major_locator(MaxNLocator(4))
                axes.set_ylabel(statistic)
                if statistic == "bias":
                    axes.axhline(0, color="#999999", linewidth=0.6)
                for marker, (text, line) in zip(MARKERS, lines.items(), strict=False):
                    absent = (0.0, 0.0) if statistic == "share" else (math.nan, math.nan)
                    x, y, error = np.transpose(sorted(
                        (places[label(case.cell[axis])], *found[case].get(statistic, absent)[:2])
                        for case in line
                    ))  # fmt: skip
                    y[~(np.abs(y) < 1e150)] = np.nan
                    error = np.nan_to_num(2 * error, posinf=0)
                    axes.errorbar(x, y, error, marker=marker, ms=3.5, label=printable(text))
            if len(lines) > 1:
                handles = axes.get_legend_handles_labels()
                figure.legend(*handles, loc="outside upper center", ncols=3, fontsize=8)
            yield Plot(f"{quantity}, estimator {name}", figure)
