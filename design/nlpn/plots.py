"""Draws the densities of nonlinear phase noise, and the regions of the detectors."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.detection.likelihoods import log_likelihood, nearest_labels
from fiberflow.blocks.nlpn.detectors import decide_in_two_stages
from fiberflow.design.arguments import check_choice, finite, whole
from fiberflow.design.nlpn.link import NLPNLink, check_constellation, check_link
from fiberflow.design.nlpn.probabilities import Detector
from fiberflow.design.nlpn.quadrature import exact_density
from fiberflow.flowgraph import Array, FlowgraphError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PIXELS = 900
_LEVELS = tuple(10 ** (exponent / 2) for exponent in range(-5, 1))


def plot_decisions(
    constellation: SignalSet,
    link: NLPNLink,
    detector: Detector | None = "two-stage",
    *,
    compensated: bool = True,
    points: Sequence[int] | None = None,
    shaded: int | None = None,
    levels: ArrayLike = _LEVELS,
    labels: bool = False,
    axes: "Axes | None" = None,
    ax: "Axes | None" = None,
) -> "Figure":
    """Plots the decision regions and the received densities under nonlinear phase noise (NLPN).

    It draws contours of each point's conditional density in the complex plane, and the boundaries
    of the detector's decisions.

    Args:
        constellation: Two-dimensional constellation that is sent.
        link: Single-polarization `NLPNLink` that the symbols pass.
        detector: Decision rule: `"two-stage"`, `"ml"` for maximum likelihood, or `None` for no
            boundaries.
        compensated: Whether to show the plane after the maximum a posteriori (MAP) compensator,
            rather than as received.
        points: Indices, from 0, of the points whose densities are drawn. If left out, all are.
        shaded: Index of a point whose decision region is shaded grey. If left out, none is.
        levels: Heights of the contours, as fractions of the peak that the density would have
            without the Kerr effect.
        labels: Whether to write each point's bit label beside it.
        axes: Another name for the argument `ax`.
        ax: Matplotlib axes to draw on. If left out, a new pyplot figure is made.

    Returns:
        The matplotlib figure.

    Example:
        >>> link = design.NLPNLink(power="-5 dBm", length="7000 km")
        >>> figure = design.plot_decisions(b.APSK(counts=[4, 4]), link, shaded=0)
        >>> figure.savefig("decisions.png")
        >>> figure.axes[0].get_xlabel()
        'In-phase'
    """
    from fiberflow.flowgraph.display.figure import users_axes

    check_constellation(constellation)
    check_link(link)
    if link.polarizations != 1:
        raise FlowgraphError("the picture is of one polarization", parameter="link")
    if detector is not None:
        check_choice("detector", detector, ("two-stage", "ml"))
    drawn = range(constellation.size) if points is None else np.ravel(points).tolist()
    for name, indices in (("points", drawn), ("shaded", [] if shaded is None else [shaded])):
        for index in indices:
            if whole(name, index, 0) >= constellation.size:
                raise FlowgraphError(
                    f"there is no point {index}; they count from 0", parameter=name
                )
    heights = np.unique(finite("levels", levels))
    if not heights.size or heights[0] <= 0:
        raise FlowgraphError("should be numbers above 0", parameter="levels")
    figure, (axes,) = users_axes(1, axes if ax is None else ax)

    density, compensation = (
        exact_density(constellation, link),
        link.compensation(constellation, "map"),
    )
    rings = compensation.rings
    reach = 1.08 * rings.radii[-1] + 3 * math.sqrt(link.noise_variance)
    axis = np.linspace(-reach, reach, _PIXELS)
    plane = (axis + 1j * axis[:, np.newaxis]).reshape(1, 1, -1)
    received = (compensation.undo(plane) if compensated else plane).reshape(-1, 1)
    numbers = np.argsort(constellation.by_label)
    for index in drawn:
        logs = log_likelihood(density.factors, received, density.table, int(numbers[index]))
        colour = f"C{rings.members[index] % 10}"
        _contours(axes, axis, logs.reshape(_PIXELS, -1), np.log(heights), colour, 0.7)
    if detector == "ml":
        decided = nearest_labels(density.factors, received, density.table)
    elif detector:
        turned = plane if compensated else compensation.apply(plane)
        decided = decide_in_two_stages(constellation, compensation, turned.reshape(-1, 1))
    if detector:
        _regions(
            axes, axis, decided.reshape(_PIXELS, -1), None if shaded is None else numbers[shaded]
        )
    sent = constellation.points[:, 0]
    axes.plot(sent.real, sent.imag, "k.", markersize=4)
    for point, number in zip(sent, numbers, strict=True) if labels else []:
        text, box = f"{number:0{constellation.bits}b}", {"fc": "w", "lw": 0, "alpha": 0.8, "pad": 1}
        place: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
        axes.annotate(text, (point.real, point.imag), fontsize=7, bbox=box, **place)
    axes.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    return figure


def _contours(
    axes: "Axes", axis: Array, image: Array, levels: Array, colour: str, width: float
) -> None:
    """Only of the part that reaches the lowest level, which is quicker."""
    rows, columns = (np.flatnonzero((image > levels[0]).any(axis=along)) for along in (1, 0))
    if rows.size:
        y, x = (slice(max(found[0] - 2, 0), found[-1] + 3) for found in (rows, columns))
        style: dict[str, Any] = {"colors": colour, "linewidths": width, "linestyles": "solid"}
        axes.contour(axis[x], axis[y], image[y, x], levels, **style)


def _regions(axes: "Axes", axis: Array, decided: Array, shaded: int | None) -> None:
    for label in np.unique(decided):
        _contours(axes, axis, (decided == label).astype(np.float32), np.array([0.5]), "0.25", 0.6)
    if shaded is not None:
        axes.contourf(axis, axis, decided == shaded, [0.5, 1.5], colors="0.85", zorder=0)
