"""What all figures share."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from threading import RLock
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager

from spechdc.store.atomic import atomic

OTHER_SCRIPTS = (
    r"(Noto|Source Han) Sans (CJK )?(SC|TC|JP|KR|Devanagari|Thai)$|WenQuanYi|Droid Sans Fallback"
    r"|IPA\w*Gothic|PingFang|Hiragino Sans|Arial Unicode|Microsoft YaHei|Yu Gothic$|Malgun Gothic$"
)
# The machine's fonts stand in for letters that Matplotlib's own lacks.
_FALLBACKS = sorted(
    {font.name for font in fontManager.ttflist if re.match(OTHER_SCRIPTS, font.name)}
)
FONTS: Any = {"font.family": [*matplotlib.rcParams["font.family"], *_FALLBACKS]}
STYLE: Any = FONTS | {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",  # text stays text
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}
_DRAWING = RLock()


@contextmanager
def _settings(settings: Any) -> Iterator[None]:
    """Matplotlib's settings are the whole process's, so threads take turns."""
    with _DRAWING, matplotlib.rc_context(settings):
        yield


styled, lettered = _settings(STYLE), _settings(FONTS)  # decorators

_PAIRS = matplotlib.colormaps["tab20"](np.arange(20))[:, :3]
PALETTE = np.r_[_PAIRS[0::2], _PAIRS[1::2]]


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def short(text: object, length: int = 24) -> str:
    """A name with $ in it stays a name."""
    text = "".join(c if c.isprintable() else " " for c in str(text))
    return (text if len(text) <= length else text[: length - 1] + "…").replace("$", r"\$")


@styled
def save_figure(figure: Figure, path: str | Path) -> None:
    missing = "Glyph .* missing|Matplotlib currently does not support"
    warnings.filterwarnings("ignore", missing, module=__name__)
    with atomic(path) as stream:
        figure.savefig(stream, format=Path(path).suffix[1:], dpi=110)
