"""Measured curves, their fitted slopes, and their plot."""

import io
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from metaplectic.integrations.extras import check_can_plot


@dataclass(frozen=True, slots=True)
class Curve:
    """Means `y` at the places `x`, and the slope that the paper leads one to expect.

    If it is `logarithmic`, slopes are those of log y against log x.
    """

    label: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    expected_slope: float
    logarithmic: bool = False

    @property
    def slope(self) -> float:
        """The slope of the least-squares line, or NaN if fewer than two points can be used."""
        points = list(zip(self.x, self.y, strict=True))
        if self.logarithmic:
            points = [(math.log(x), math.log(y)) for x, y in points if y > 0]
        if len(points) < 2:
            return math.nan
        return statistics.linear_regression(*zip(*points, strict=True)).slope


def plot_png(quantity: str, curves: Sequence[Curve]) -> bytes:
    """Plot the curves, and beside them what is left when the expected growth is taken out."""
    check_can_plot()
    # A bare figure, unlike pyplot, needs no display and leaves the caller's backend alone.
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), layout="constrained")
    whole, rest = figure.add_subplot(1, 2, 1), figure.add_subplot(1, 2, 2)
    for curve, marker in zip(curves, "osD^", strict=False):
        slope, points = curve.expected_slope, zip(curve.x, curve.y, strict=True)
        left = [y / x**slope if curve.logarithmic else y - slope * x for x, y in points]
        label = f"{curve.label}: slope {curve.slope:.2f}"
        whole.plot(curve.x, curve.y, marker=marker, markersize=3, linewidth=1, label=label)
        label = curve.label if curve.logarithmic else f"{curve.label}, less {slope:g} L"
        rest.plot(curve.x, left, marker=marker, markersize=3, linewidth=1, label=label)
    if curves[0].logarithmic:
        levels = curves[0].x
        whole.plot(levels, [1 / level for level in levels], "k--", linewidth=1, label="1/k")
        whole.set(xscale="log", yscale="log", xlabel="level k", ylabel=quantity)
        whole.set_xticks(levels, [f"{level:g}" for level in levels])
        whole.set_xticks([], minor=True)
        rest.set(xlabel="level k", ylabel=f"k × {quantity}", ylim=(0, None))
    else:
        whole.set(xlabel="L = log₃(1/ε)", ylabel=quantity)
        rest.set(xlabel="L = log₃(1/ε)", ylabel=f"{quantity} less the paper's leading term")
        rest.margins(y=0.25)
    for axes in (whole, rest):
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small")
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100)
    return image.getvalue()
