"""What the plots share."""

import math
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from replicate.report.figures import COLOURS, MARKERS
from replicate.study.cases import Study

MOST_PLOTS = 12
GUIDE = {"color": "#666666", "linewidth": 0.7, "linestyle": (0, (4, 2)), "zorder": 1}


class Plot(NamedTuple):
    caption: str
    figure: Figure

    @property
    def is_wide(self) -> bool:
        return bool(self.figure.get_figwidth() > 6)


def estimators(study: Study) -> list[str]:
    return list(dict.fromkeys(case.name for case in study.cases))


def pen(number: int) -> dict[str, Any]:
    """Past the last colour, the same ones come again with other markers and dashes."""
    turn, place = divmod(number, len(COLOURS))
    return {
        "color": COLOURS[place],
        "marker": MARKERS[(place + turn) % len(MARKERS)],
        "linestyle": ("-", "--", ":")[turn % 3],
    }


def grid_of(
    count: int, legend: int, height: float = 2.0, **shared: Any
) -> tuple[Figure, list[Any]]:
    """Return a figure with this many panels, and room for a legend of that many entries."""
    columns = count if count <= 4 else 3 if count in (5, 6, 9) else 4
    rows, width = math.ceil(count / columns), 4.8 if columns <= 2 else 9.6
    extra = 0.2 * math.ceil(legend / _legend_columns(width)) * (legend > 1)
    figure = Figure((width, 0.4 + height * rows + extra), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for unused in panels[count:]:
        unused.remove()
    for axes in panels[:count]:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    return figure, panels[:count]


def _legend_columns(width: float) -> int:
    return 3 if width < 6 else 6


def add_legend(figure: Figure) -> None:
    found: dict[str, Any] = {}
    for axes in figure.axes:
        handles, texts = axes.get_legend_handles_labels()
        found |= dict(zip(texts, handles, strict=True))
    if len(found) > 1:
        columns = _legend_columns(figure.get_figwidth())
        texts = [text.strip() for text in found]
        place: Any = "outside upper center"
        figure.legend(found.values(), texts, loc=place, ncols=columns, fontsize=8)


def entry(text: str) -> str:
    """Return a name for the legend, which would leave out one that starts with an underscore."""
    return f" {short(text, 24)}"


def short(text: str, most: int) -> str:
    text = "".join(each if each.isprintable() else "?" for each in text)
    return text if len(text) <= most else f"{text[: most - 1]}…"
