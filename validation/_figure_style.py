"""The look that all figures share."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib as mpl

from filmrig._errors import printable

# Okabe and Ito's colours, each with its own shape, so that series stay apart in grey too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#7A6F00")
MARKERS = "os^DvP<>"
GREY = "#555555"
PALE = "#8c8c8c"
_STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.markersize": 5,
    "svg.hashsalt": "filmrig",  # the same inputs give the same file
    "text.parse_math": False,  # a "$" in a user's name is just a "$"
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Our style, whatever the user's matplotlibrc says."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def short_label(label: str, longest: int = 50) -> str:
    return printable(label if len(label) <= longest else label[: longest - 3] + "...")
