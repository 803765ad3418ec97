"""Figures. matplotlib is an extra, and is imported only when one is drawn."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from peers.base import files
from peers.base.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""

ENDINGS = (".png", ".svg", ".pdf")


def new_figure(width: float, height: float) -> "Figure":
    """In inches."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            "drawing needs matplotlib: install the `plot` extra, or `pip install matplotlib`"
        ) from None
    return Figure((width, height), dpi=130, layout="constrained")


def check_drawable(path: Path, or_else: str | None = None) -> None:
    """Say now, not after a long run, if the figure could not be saved.

    `or_else` is another ending that the caller would have taken.
    """
    if path.suffix.lower() not in ENDINGS:
        endings = ", ".join(filter(None, [*ENDINGS, or_else]))
        raise InputError(f"cannot draw into {path}: the name must end in {endings}")
    files.check_writable(path)
    new_figure(1, 1)


def save(figure: "Figure", path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    files.replace_file(path, image.getvalue())
