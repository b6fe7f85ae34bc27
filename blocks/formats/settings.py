"""Finds the settings that belong to an array: its sample rate, scale, offset and unit."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fiberflow.blocks.formats.containers.names import factor_of, leaf_of, plain_name, split_unit
from fiberflow.blocks.formats.containers.stored import Contents, Stored
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.flowgraph.core.units import split_quantity

_RATE = r"fs|srate|fsamp|f?sampl(?:e|ing)?(?:rate|frequency|freq)|samprate|fsampl(?:e|ing)"
_INTERVAL = (
    r"xinc|xincr|xincrement|dt|deltat|xdelta|increment|tinterval|horizinterval|timestep"
    r"|sampl(?:e|ing)(?:interval|period|time)|wfincrement"
)
_GAINS = r"yinc|yincr|yincrement|ymult|verticalgain|scalefactor|voltspercount"
_OFFSETS = r"yorg|yorigin|yzero|addoffset"
_ORIGINS = r"xorg|xorigin|xzero|horizoffset|horizontaloffset|tstart|t0"
_ZEROS = r"yoff|yref|yreference"
SIGNAL_LENGTH = 64
"""From which an array may well be a signal."""


def is_near(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=1e-3)


class Settings:
    """Those of one file. The nearest counts: an array's own, then its neighbours', and so on."""

    def __init__(self, contents: Contents, inspection: Inspection) -> None:
        self._contents, self._inspection = contents, inspection
        self._by_holder: dict[str, list[tuple[Stored, str, Any]]] = {}
        for item in contents.items:
            if item.dtype.kind in "iufU" and (value := item.value) is not None:
                holder, leaf = leaf_of(item.name)
                self._by_holder.setdefault(holder, []).append((item, leaf, value))
        self._signals = [a for a in contents.arrays.values() if a.length >= SIGNAL_LENGTH]

    def _around(self, array: Stored) -> Iterator[list[tuple[Stored, str, Any]]]:
        name = array.name
        while name:
            yield self._by_holder.get(name, [])
            name = leaf_of(name)[0]
        yield self._by_holder.get("", [])

    def _apart(self) -> list[tuple[Stored, str, Any]]:
        """Those in groups that hold no signal, such as a struct of parameters."""
        busy = {""}
        for array in self._signals:
            name = array.name
            while name not in busy:
                busy.add(name)
                name = leaf_of(name)[0]
        return [one for holder, own in self._by_holder.items() if holder not in busy for one in own]

    def _find(
        self, array: Stored, pattern: str, depth: int | None = None
    ) -> tuple[Stored, Any] | None:
        for own in list(self._around(array))[:depth]:
            for item, leaf, value in own:
                if re.fullmatch(pattern, plain_name(leaf)):
                    return item, value
        return None

    def text(self, array: Stored, pattern: str, depth: int | None = None) -> str:
        found = self._find(array, pattern, depth)
        return found[1] if found and isinstance(found[1], str) else ""

    def alternates(self, array: Stored) -> bool:
        """Whether the file counts I and Q as samples of their own, as Tektronix's do."""
        kind = self.text(array, "waveformtype")
        return kind.strip().upper() == "IQ" or bool(self._find(array, "iq(centerfrequency|span)"))

    def scale(self, array: Stored) -> tuple[float, float]:
        """The gain and the offset that turn its counts into values."""

        def number(role: str, pattern: str, own: str = "$") -> float | None:
            found = self._find(array, pattern) or self._find(array, own, 1)
            if not found or isinstance(found[1], str):
                return None
            self._inspection.assign(found[0], role)
            return float(found[1])

        gain = number("scale", _GAINS, "scale|gain") or 1.0
        offset = number("offset", _OFFSETS, "offset") or -(
            number("offset", "verticaloffset") or 0.0
        )
        return gain, offset - gain * (number("offset", _ZEROS) or 0.0)

    def origin(self, array: Stored) -> float | None:
        """The time of its first sample, in s."""
        found = self._find(array, _ORIGINS)
        return float(found[1]) if found and not isinstance(found[1], str) else None

    def rate(self, array: Stored) -> float | None:
        """In samples a second, of which each has both I and Q."""
        for own in (*self._around(array), self._apart()):
            ranked = [rate for one in own if (rate := self._as_rate(array, *one))]
            best = min((rank for rank, *_ in ranked), default=0)
            if found := [(item, rate) for rank, item, rate in ranked if rank == best]:
                if all(is_near(rate, found[0][1]) for _, rate in found):
                    for item, _ in found:
                        self._inspection.assign(item, "sample rate")
                    return found[0][1]
                told = " and ".join(f"{item.name} ({rate:.6g} S/s)" for item, rate in found[:4])
                self._inspection.doubt(array.path, f"{told} disagree; give sample_rate")
                return None
        return None

    def _as_rate(
        self, array: Stored, item: Stored, leaf: str, value: Any
    ) -> tuple[int, Stored, float] | None:
        """With a rank: 0 if its name has the array's, 1 if it has no other, 2 if it has another."""
        for pattern, base in ((_RATE, "Hz"), (_INTERVAL, "s")):
            stem, factor = split_unit(leaf, base)
            words = [word for word in re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", stem) if word]
            whole, first, last = ["".join(part).lower() for part in (words, words[1:], words[:-1])]
            owner = None
            if re.fullmatch(rf"(?:{pattern})(?:hz)?", whole):
                owner = ""
            elif re.fullmatch(pattern, first) or re.fullmatch(pattern, last):
                owner = words[0 if re.fullmatch(pattern, first) else -1].lower()
            if owner is None or not (number := self._number(item, value, base, factor)):
                continue
            rate = 1 / number / (1 + self.alternates(array)) if base == "s" else number
            if owner and owner in array.name.lower():
                return 0, item, rate
            if not owner:
                return 1, item, rate
            if owner in ("adc", "scope", "osc", "rx", "dso", "iq", "horizontal", "real"):
                return 2, item, rate
        return None

    def _number(self, item: Stored, value: Any, base: str, factor: float | None) -> float | None:
        beside = re.escape(plain_name(item.name)) + "units?"
        unit = self.text(item, "units?", 1) or self.text(item, beside, 2)
        if isinstance(value, str):
            with suppress(ValueError):
                value, unit = split_quantity(value)
            if isinstance(value, str) or (unit and not factor_of(unit, base)):
                return None
        number = float(value) * (factor_of(unit, base) or factor or 1.0)
        return number if 1e-30 < number < 1e30 else None
