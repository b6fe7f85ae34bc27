"""A code's threshold with what it rests on, as numbers, as text and as a figure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from fiberflow.design.error_rates.outer_codes import net_coding_gain
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.waterfalls.points import ber_of_q, eb_n0_of_q
from fiberflow.design.waterfalls.waterfall import Waterfall
from fiberflow.flowgraph.running.results import plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Interval = tuple[float, float]
_FIGURES = "input_ber", "eb_n0", "net_coding_gain"


@dataclass(frozen=True, repr=False)
class FECThreshold:
    """A code's FEC threshold, as `fec_threshold` and `fit_waterfall` return it.

    The threshold is given as the pre-FEC bit error rate (BER) `input_ber`, and as the `eb_n0` of
    BPSK in dB. With `net_coding_gain`, in dB, each has an interval such as `input_ber_interval`.
    All are `None` if no threshold can be claimed, and `refusal` then says why. `extrapolated` tells
    whether the target lies below the counts, and `notes` what else a reader should know.

    Args:
        waterfall: The counted points, their fit and the floor's estimates.
        target: Required BER after forward error correction (FEC).

    Example:
        >>> found = design.fit_waterfall(
        ...     b.KP4(), input_ber=[1e-3, 8e-4, 6e-4], ber=[4.6e-7, 3.5e-8, 9.4e-10]
        ... )
        >>> round(found.net_coding_gain), found.extrapolated, len(found.points)
        (7, True, 3)
    """

    waterfall: Waterfall
    target: float

    def _value(self, of_q: Callable[[float], float]) -> float | None:
        fit = self.waterfall.fit
        return None if self.refusal or not fit else of_q(fit.q_at(self.target))

    def _interval(self, of_q: Callable[[float], float]) -> Interval | None:
        if self.refusal or not (fit := self.waterfall.fit):
            return None
        low, high = sorted(of_q(tail.q_at(self.target)) for tail in (fit.hopeful, fit.cautious))
        return low, high

    def _eb_n0(self, q: float) -> float:
        return eb_n0_of_q(q, self.waterfall.rate)

    def _gain(self, q: float) -> float:
        return net_coding_gain(self.waterfall.code, self.target, threshold=max(ber_of_q(q), 1e-300))

    @property
    def input_ber(self) -> float | None:
        """The pre-FEC BER at which the code meets the target."""
        return self._value(ber_of_q)

    @property
    def input_ber_interval(self) -> Interval | None:
        """It allows for the counts and for the shape of the tail, but for no unknown floor."""
        return self._interval(ber_of_q)

    @property
    def eb_n0(self) -> float | None:
        """The Eb/N0 in dB at which BPSK has that pre-FEC BER."""
        return self._value(self._eb_n0)

    @property
    def eb_n0_interval(self) -> Interval | None:
        """The interval of `eb_n0`."""
        return self._interval(self._eb_n0)

    @property
    def net_coding_gain(self) -> float | None:
        """The Eb/N0 in dB that the code saves against uncoded BPSK."""
        return self._value(self._gain)

    @property
    def net_coding_gain_interval(self) -> Interval | None:
        """The interval of `net_coding_gain`."""
        return self._interval(self._gain)

    @property
    def extrapolated(self) -> bool:
        """Whether no point was counted at the target or below it."""
        points = self.waterfall.points
        return not any(0 < p.ber <= self.target or p.interval[1] <= self.target for p in points)

    @property
    def refusal(self) -> str:
        """Why no threshold is claimed; empty if one is."""
        return self.waterfall.refusal

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, and what is known of the floor."""
        return self.waterfall.notes

    @property
    def floors(self) -> tuple[ErrorFloor, ...]:
        """The estimates of the floor, from the counted points to the fitted threshold."""
        return self.waterfall.floors

    @property
    def points(self) -> list[dict[str, Any]]:
        """The counted points, with their independent `failures` and whether they were `fitted`."""
        waterfall = self.waterfall
        fitted = waterfall.fit.fitted if waterfall.fit else ()
        return [p.to_dict(waterfall.rate) | {"fitted": p in fitted} for p in waterfall.points]

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        names = [name + end for name in _FIGURES for end in ("", "_interval")]
        names = ["target", *names, "extrapolated", "refusal", "notes", "points"]
        code = self.waterfall.code
        found = {"code": str(code), "n": code.n, "k": code.k, "hard": self.waterfall.hard}
        found |= {name: getattr(self, name) for name in names}
        return dict(plain(found | {"floors": [vars(floor) for floor in self.floors]}))

    def figure(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the counts, the floor and the extrapolation, in a new pyplot figure or on `ax`."""
        from fiberflow.design.waterfalls.figure import draw_waterfall
        from fiberflow.flowgraph.display.figure import users_axes

        figure, (axes,) = users_axes(1, ax)
        draw_waterfall(axes, self.waterfall, self.target)
        return figure

    def __repr__(self) -> str:
        if self.refusal:
            lines = [f"No threshold at a BER of {self.target:g}: {self.refusal}."]
            return "\n".join([*lines, *self.notes])
        how = "extrapolated" if self.extrapolated else "interpolated"
        lines = [f"Threshold at a BER of {self.target:g}, {how}:"]
        forms = (
            ("pre-FEC BER", ".3e", ""),
            ("Eb/N0", ".2f", " dB"),
            ("net coding gain", ".2f", " dB"),
        )
        for name, (label, form, unit) in zip(_FIGURES, forms, strict=True):
            value, (low, high) = getattr(self, name), getattr(self, f"{name}_interval")
            lines.append(f"  {label:<16} {value:{form}}{unit}  [{low:{form}}, {high:{form}}]")
        if self.extrapolated:
            lowest = min(point.ber for point in self.waterfall.points if point.ber)
            lines.append(
                f"These figures are not measured: the lowest BER counted is {lowest:.1e}. The "
                "intervals hold if the waterfall goes on without a floor."
            )
        return "\n".join([*lines, *self.notes])
