"""Draw a Matplotlib figure as SVG that sits inside a page, with the same bytes every time."""

import io
import re
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from cycler import cycler
from markupsafe import Markup
from matplotlib.figure import Figure

from eeganon.report.wording import visible

INK, GREY, PALE, BLUE, ORANGE = "#1c2430", "#667080", "#d5dae1", "#0b5cad", "#d55e00"
# Lines differ in their dashes too, for readers without colour vision and printers without colour.
ORIGINAL: dict[str, Any] = {"color": GREY, "linestyle": (0, (4, 2)), "label": "Original"}
RELEASED: dict[str, Any] = {"color": BLUE, "linestyle": "-", "label": "Release"}

_STYLE = {
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", INK]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 10,
    "font.size": 9.5,
    "legend.frameon": False,
    "lines.linewidth": 1.8,
    "svg.fonttype": "none",
    "text.color": INK,
    "text.parse_math": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
}


@dataclass(frozen=True)
class Picture:
    """`caption` says what to look for."""

    title: str
    caption: str
    svg: Markup


def draw(
    title: str, caption: str, paint: Callable[[Figure], object], size: tuple[float, float] = (4.4, 3.0)
) -> Picture:
    """`size` is in inches. The default width fills half a page or a whole phone, and stays legible."""
    defaults: Any = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    salt = str(zlib.crc32(title.encode(errors="replace")))  # identifiers must differ between pictures
    with mpl.rc_context(defaults | _STYLE | {"svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about glyphs, which the browser's fonts supply
        figure, text = Figure(size, layout="constrained"), io.StringIO()
        paint(figure)
        figure.savefig(text, format="svg", transparent=True)
    return Picture(title, caption, _inline(text.getvalue(), title))


def tick_label(text: str, longest: int = 18) -> str:
    """A name from the dataset, made short enough for an axis."""
    text = visible(text)
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def _inline(document: str, title: str) -> Markup:
    box = re.findall(r'viewBox="([^"]*)"', document)[0]
    body = re.sub(r"<style.*?</style>", "", document.partition("</metadata>")[2], flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), body)
    opening = Markup('<svg class="plot" viewBox="{}" role="img" aria-label="{}">').format(box, visible(title))
    return opening + Markup(re.sub(r"\s*\n\s*", " ", body))
