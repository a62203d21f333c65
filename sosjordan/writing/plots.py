"""Pictures on matplotlib axes. Inner approximations are solid, and outer ones dashed."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sosjordan.runtime.errors import InputError
from sosjordan.runtime.storage import unusable

_MARKERS = "osD^vP"


class Series(NamedTuple):
    """The points to plot for one hierarchy or level. An inner one gives lower bounds."""

    label: str
    is_inner: bool
    points: list[tuple[float, float]]

    @property
    def style(self) -> str:
        return "-" if self.is_inner else "--"


def _require_matplotlib() -> None:
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise InputError("Plots need matplotlib. Install the extra 'plot' of sosjordan.") from None


def axes(ax: Any) -> Any:
    """The given axes, or those of a new figure if there are none."""
    if ax is not None:
        return ax
    _require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def bounds(ax: Any, curves: Sequence[Series], against: str) -> Any:
    """Draw bounds against "level" or "seconds", and return the axes."""
    ax = axes(ax)
    for k, curve in enumerate(curves):
        x, y = [p[0] for p in curve.points], [p[1] for p in curve.points]
        side = "lower" if curve.is_inner else "upper"
        label = f"{curve.label} ({side if x else 'no finite bound'})"
        ax.plot(
            x, y, curve.style, marker=_MARKERS[k % len(_MARKERS)], fillstyle="none", label=label
        )
    ax.set(xlabel=against, ylabel="bound")
    if against == "level":
        from matplotlib.ticker import MaxNLocator

        # It gives up whole numbers if fewer than `min_n_ticks` are in view, as with one level.
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
    elif any(curve.points for curve in curves):
        ax.set_xscale("log")
    ax.grid(alpha=0.3)
    ax.legend()
    return ax


def regions(
    ax: Any, curves: Sequence[Series], names: tuple[str, str], window: Sequence[float]
) -> Any:
    """Draw each curve as a closed polygon within the window, with the inner ones shaded."""
    for curve in curves:
        closed = [*curve.points, *curve.points[:1]]
        x, y = [p[0] for p in closed], [p[1] for p in closed]
        ax.plot(x, y, curve.style, label=curve.label if closed else f"{curve.label} (empty)")
        if curve.is_inner:
            ax.fill(x, y, color="steelblue", alpha=0.1, linewidth=0)
    ax.set_xlim(np.clip(ax.get_xlim(), window[0], window[1]))
    ax.set_ylim(np.clip(ax.get_ylim(), window[2], window[3]))
    ax.set_xlabel(names[0], parse_math=False)
    ax.set_ylabel(names[1], parse_math=False)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def figure_for(path: str) -> Any:
    """An empty figure that needs no screen, if the path names a format that it can be saved in."""
    _require_matplotlib()
    from matplotlib.figure import Figure

    if Path(path).suffix[1:].lower() not in ("png", "svg", "pdf", "eps", "jpg", "jpeg"):
        raise InputError(f"{path} names no format for pictures. End it in .png, .svg or .pdf.")
    return Figure(layout="constrained")


def save(figure: Any, path: str) -> None:
    """Write a figure from `figure_for` to its file."""
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise unusable(path, "write", error) from None
