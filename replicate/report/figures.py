"""Matplotlib figures in the project's one style, without pyplot or any display."""

import base64
import contextlib
import io
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.figure import Figure

from replicate.errors import InputError
from replicate.store.files import atomically

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#999999")
MARKERS = "os^DvP*X"


@contextlib.contextmanager
def styled() -> Iterator[None]:
    style = {
        "font.size": 9,
        "axes.titlesize": 9.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
        "axes.formatter.useoffset": True,
        "legend.frameon": False,
        "lines.linewidth": 1.2,
        "svg.fonttype": "none",
        "svg.hashsalt": "replicate",
        "text.parse_math": False,  # users' names are text, dollar signs and all
        "text.usetex": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def as_data_url(figure: Figure) -> str:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"


def check_plot_file(path: Path) -> None:
    if path.suffix.lower().lstrip(".") not in FigureCanvasBase.get_supported_filetypes():
        raise InputError(f"{path}: the name does not say the format; end it in .png, .pdf or .svg")


def save(figure: Figure, path: Path) -> None:
    with atomically(path) as scratch:
        figure.savefig(scratch, format=path.suffix.lower().lstrip("."), dpi=150)
