"""Sorts the arrays and columns of one file into signal and time, and finds their scale and rate."""

import re
from dataclasses import dataclass, replace

import numpy as np

from fiberflow.blocks.formats import clocks
from fiberflow.blocks.formats.choosing import (
    choose,
    head_of,
    is_clock,
    is_sent,
    with_segments_joined,
)
from fiberflow.blocks.formats.containers.names import (
    axes_of,
    factor_of,
    in_axis_order,
    leaf_of,
    plain_name,
    split_unit,
)
from fiberflow.blocks.formats.containers.opening import listed, pick
from fiberflow.blocks.formats.containers.stored import Contents, Stored
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.settings import Settings, is_near
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import unknown

Names = tuple[str, ...] | None

_AUXILIARY = re.compile(r"(?i)(?<![a-z])(trig(ger)?|marker|clock|clk|gate|sync)(?![a-z])")
_POLAR = re.compile(r"[xy]?(mag(nitude)?|abs|phase|angle|arg)([xy]|deg|rad|db)?")
_SLOWEST = 2e4
"""In samples a second. A lower rate from numbers without a unit is more likely in another."""


@dataclass(frozen=True, eq=False)
class Channel:
    """One row of an array's pieces."""

    source: Stored
    row: int
    head: Array
    name: str
    """Of the array or the column; empty for one row of several."""
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0
    parts: tuple[Stored, ...] = ()
    """The segments that were joined."""

    @property
    def label(self) -> str:
        return self.name or self.source.name

    @property
    def is_complex(self) -> bool:
        return bool(self.head.imag.any()) if self.source.columns else self.source.dtype.kind == "c"

    @property
    def volts(self) -> float | None:
        return factor_of(self.unit, "V") or split_unit(self.name, "V")[1]

    @property
    def seconds(self) -> float | None:
        return factor_of(self.unit, "s") or split_unit(leaf_of(self.name)[1], "s")[1]

    def in_volts(self) -> "Channel":
        factor = self.volts or 1.0
        return replace(self, gain=self.gain * factor, offset=self.offset * factor)

    def of(self, piece: Array) -> Array:
        row = piece[self.row]
        if (self.gain, self.offset) == (1, 0):
            return np.asarray(row)
        offset = self.offset * (1 + 1j if self.is_complex else 1)
        with np.errstate(all="ignore"):
            return np.asarray(row * np.float64(self.gain) + offset, np.result_type(row, np.float32))

    def assign(self, inspection: Inspection, role: str) -> None:
        for item in self.parts or [self.source]:
            name = self.name if self.source.columns else None
            inspection.assign(item, role, name=name, unit=self.unit)


class FileChannels:
    """`channels` are the signal, in their order. `rates` are all that the file tells for them."""

    def __init__(
        self, contents: Contents, inspection: Inspection, variable: Names, symbols: bool
    ) -> None:
        self._path, self._inspection = contents.path, inspection
        self._settings = Settings(contents, inspection)
        self._arrays, self._segments = with_segments_joined(contents)
        named = contents.arrays | {array.name: array for array in self._arrays}
        table = next((array for array in self._arrays if array.columns), None)
        rows = variable and (
            table or all(name.isdigit() and name not in named for name in variable)
        )
        signals = [array for array in self._arrays if array.length > 1]
        if table:
            arrays = [table]
        elif variable and not rows:
            arrays = [pick(named, name) for name in variable]
        else:
            arrays = signals if rows else choose(self._arrays, symbols, inspection)
        if not arrays or not all(array.size for array in arrays):
            raise FlowgraphError(f"needs an array of samples, not {listed(arrays)}")

        every = [channel for array in arrays for channel in self._channels_of(array)]
        times = self._times_among(every) if len(arrays) == 1 else []
        if variable and rows:
            self.channels = _by_name_or_number(every, variable)
            for channel in set(times) & set(self.channels):
                self._inspection.doubt(
                    self._path, f"'variable' takes {channel.label}, which holds times, for signal"
                )
        elif [array.channels for array in arrays] == [2, 2] and axes_of(
            [a.name for a in arrays]
        ) == [0, 1]:
            self.channels = [every[index] for index in (0, 2, 1, 3)]
        else:
            rest = [channel for channel in every if channel not in times]
            rest = self._signal_columns(rest, symbols) if table else rest
            order = in_axis_order([channel.name for channel in rest]) if table else range(len(rest))
            self.channels = [rest[index] for index in order]
        sources = list(dict.fromkeys(channel.source.name for channel in self.channels))
        arrays = [next(a for a in arrays if a.name == name) for name in sources]
        self.alternates = self._settings.alternates(arrays[0])
        self._find_rates(
            arrays, [one for one in times if one not in self.channels] or self._times_beside(arrays)
        )
        self._doubt_the_choice(bool(variable))

    def _channels_of(self, array: Stored) -> list[Channel]:
        if array.channels > 1024:
            raise FlowgraphError(f"{array} has too many channels to be a recording")
        head = head_of(array)
        if array.columns:
            return [Channel(array, row, head[row], *told) for row, told in enumerate(array.columns)]
        with np.errstate(all="ignore"):
            counts = array.dtype.kind in "iu" or (head.any() and (head == head.round()).all())
        gain, offset = self._settings.scale(array) if counts else (1.0, 0.0)
        unit = self._settings.text(array, "units?", 1) or self._settings.text(array, "yunits?")
        name, parts = array.name * (len(head) == 1), tuple(self._segments.get(array.name, ()))
        return [
            Channel(array, row, head[row], name, unit, gain, offset, parts)
            for row in range(len(head))
        ]

    def _times_among(self, channels: list[Channel]) -> list[Channel]:
        """Wherever they stand. If all rise and no name tells, they are ramps, and signal."""
        sure, likely = [], []
        for channel in channels:
            told = clocks.name_says(channel.name, channel.unit) if channel.name else None
            first, head = channel is channels[0], channel.head
            if told in ("time", "index") and (clocks.never_falls(head) or clocks.ticks(head)):
                sure.append(channel)
            elif told == "time" and len(channels) > 1:
                self._inspection.doubt(
                    self._path, f"'{channel.name}' is left out as times, though it does not rise"
                )
                sure.append(channel)
            elif told != "signal" and (clocks.ticks(head) or (first and clocks.rises(head))):
                likely.append(channel)
        times = sure + likely if len(sure + likely) < len(channels) else sure
        if len(times) == len(channels) or (len(channels) == 1 and likely):
            if (
                channels[0].source.columns
                and clocks.name_says(channels[0].name, channels[0].unit) == "time"
            ):
                raise FlowgraphError("holds only times, and no signal")
            return []
        return times

    def _signal_columns(self, columns: list[Channel], symbols: bool) -> list[Channel]:
        """By their names: received and not sent ones, or the reverse, and no triggers."""
        wanted = [column for column in columns if is_sent(column.name) == symbols] or columns
        wanted = [column for column in wanted if not _AUXILIARY.search(column.name)] or wanted
        if left := ", ".join(column.name for column in columns if column not in wanted):
            cause = f"leaving out {left}, unless 'variable' says otherwise"
            self._inspection.doubt(self._path, cause)
        columns = wanted
        if polar := [
            c.name for c in columns if columns[1:] and _POLAR.fullmatch(plain_name(c.name))
        ]:
            cause = f"takes {' and '.join(polar)} for I or Q; save real and imaginary parts instead"
            self._inspection.doubt(self._path, cause)
        return columns

    def _times_beside(self, arrays: list[Stored]) -> list[Channel]:
        """Arrays of times that have the signal's length, and lie in its group or above."""
        length, name = arrays[0].length, arrays[0].name
        near = [
            a for a in self._arrays if a.length == length and name.startswith(leaf_of(a.name)[0])
        ]
        found = [a for a in near if a not in arrays and is_clock(a)]
        deepest = max((len(leaf_of(array.name)[0]) for array in found), default=0)
        return [
            c for a in found if len(leaf_of(a.name)[0]) == deepest for c in self._channels_of(a)
        ]

    def _find_rates(self, arrays: list[Stored], times: list[Channel]) -> None:
        told = [rate for array in arrays if (rate := self._settings.rate(array))]
        found = {one: self._rate_of(one, arrays[0], told) for one in times}
        timed = [rate for rate in found.values() if rate]
        self.rates = told + timed
        self.origins = [
            origin for array in arrays if (origin := self._settings.origin(array)) is not None
        ] or [
            float(one.head[0].real) * (self._seconds_in(one, arrays[0]) or 1)
            for one in times
            if found[one]
        ]
        """The times at which its channels start, as far as it tells them."""
        self.differ = not all(is_near(rate, own[0]) for own in (told, timed) for rate in own)
        """Whether channels disagree, and not only a header with the times."""
        if self.rates and self.rates[0] < _SLOWEST / 20 and told:
            self._inspection.doubt(
                self._path, f"its sample rate of {told[0]:.6g} is taken to be in S/s"
            )

    def _seconds_in(self, times: Channel, array: Stored) -> float | None:
        told = self._settings.text(array, "horizontalunits?|xunits?|timeunits?")
        return times.seconds or factor_of(told, "s")

    def _rate_of(self, channel: Channel, array: Stored, told: list[float]) -> float | None:
        interval, even = clocks.interval_of(channel.head)
        counts, unit = interval == 1 and not channel.seconds, self._seconds_in(channel, array)
        channel.assign(self._inspection, "index" if counts else "time")
        if not even:
            cause = f"its {'indices' if counts else 'times'} have gaps or uneven steps"
            self._inspection.doubt(self._path, cause)
        if not interval or counts:
            return None
        rate = (
            1
            / (interval * (unit or 1))
            / (1 + (self.alternates and not self.channels[0].is_complex))
        )
        if not unit and told and any(is_near(rate * 1e3**power, told[0]) for power in range(6)):
            return None  # the same rate, in some unit
        if not unit and rate < _SLOWEST:
            cause = f"its times have no unit; as seconds they give {rate:.6g} S/s"
            self._inspection.doubt(self._path, f"{cause}. Name it, as in 'time (ns)'")
        return rate if 1e-30 < rate < 1e30 else None

    def _doubt_the_choice(self, chosen: bool) -> None:
        first = self.channels[0]
        if count := len(first.parts):
            cause = f"its {count} segments are joined, though time passes between them"
            self._inspection.doubt(
                self._path, f"{cause}; for one, give variable: {first.parts[0].name}"
            )
        steady = [clocks.never_falls(channel.head) for channel in self.channels]
        named = chosen or clocks.name_says(first.name, first.unit) == "signal"
        if steady[0] and not (all(steady) or named or len(first.head) <= 32):
            cause = "its first channel hardly changes, as times with too few digits do"
            self._inspection.doubt(self._path, f"{cause}; choose the signal with 'variable'")


def _by_name_or_number(channels: list[Channel], variable: tuple[str, ...]) -> list[Channel]:
    """Numbers count from 1."""
    known = {str(number): channel for number, channel in enumerate(channels, 1)}
    names = [channel.name for channel in channels if channel.name]
    for base in ("s", "V"):
        known |= {split_unit(one.name, base)[0].lower(): one for one in channels if one.name}
    known |= {channel.name.lower(): channel for channel in channels if channel.name}
    for name in variable:
        if name.lower() not in known:
            raise FlowgraphError(unknown("column", name, names or known), parameter="variable")
    return [known[name.lower()] for name in variable]
