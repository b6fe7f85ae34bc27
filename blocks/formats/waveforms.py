"""Finds a waveform in a file of any format, and reads it a piece at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fiberflow.blocks.formats.containers import raw
from fiberflow.blocks.formats.containers.opening import listed, open_arrays, pick
from fiberflow.blocks.formats.containers.stored import Stored
from fiberflow.blocks.formats.containers.tables import (
    TableKind,
    TextTable,
    axes_of,
    in_axis_order,
    plain_name,
)
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located, unknown

_TEXT = TableKind("waveform", 1, "sample", "columns")
_MOST_CHANNELS, _MOST_SYMBOLS = 16, 2**24
_RATE = re.compile(r"(fs|f?sampl(e|ing)?(rate|frequency|freq))(hz)?")
_INTERVAL = re.compile(r"xinc|xincrement|dt|sampleinterval")
_CLOCK = re.compile(r"t|time|times|seconds?|timestamp|index|n|samples?|unnamed0|")

Names = tuple[str, ...] | None


@dataclass(frozen=True)
class Recording:
    path: Path
    channels: Callable[[], Iterator[Array]]
    """Pieces of (channels, time): complex polarizations, or I, Q, I, Q."""
    count: int
    is_complex: bool
    sample_rate: float | None = None
    doubt: str | None = None
    """What was guessed."""

    def __post_init__(self) -> None:
        if self.count not in ((1, 2) if self.is_complex else (1, 2, 4)):
            raise FlowgraphError(
                f"has {self.count} {'complex' if self.is_complex else 'real'} channels, but takes "
                "one or two complex ones, or I and Q of each; choose them with 'variable'",
                place=Place(self.path),
            )

    @property
    def polarizations(self) -> int:
        return self.count if self.is_complex else (self.count + 1) // 2

    def pieces(self) -> Iterator[Array]:
        """Complex, (polarizations, time), in the precision of the file."""
        done = 0
        for piece in self.channels():
            if np.iscomplexobj(piece) and not self.is_complex:
                raise FlowgraphError(
                    "turns from real values to complex ones", place=Place(self.path)
                )
            with np.errstate(all="ignore"):
                whole = self.is_complex or self.count == 1
                samples = np.array(
                    piece if whole else piece[::2], np.result_type(piece, np.complex64), order="C"
                )
                if not whole:
                    samples.imag = piece[1::2]
                good = (abs(samples.view(samples.real.dtype)) < 1e18).all(axis=0)
            if not good.all():
                cause = f"sample {done + good.argmin() // 2} is not a number, or lies beyond 1e18"
                raise FlowgraphError(f"{cause}; is the data type right?", place=Place(self.path))
            done += samples.shape[1]
            yield samples


def open_recording(
    path: Path,
    variable: Names = None,
    datatype: str | None = None,
    channels: int = 1,
    symbols: bool = False,
) -> Recording:
    """`symbols` says what to look for in a file that holds several arrays."""
    with located(Place(path)):
        if path.suffix.lower() in raw.SIGMF:
            stored, rate = raw.sigmf_samples(path)
            return _of_arrays(path, [stored], _numbers(variable, stored.channels), rate)
        arrays = None if datatype else open_arrays(path)
        if arrays is not None:
            return _of_container(path, arrays, variable, symbols)
        if datatype := datatype or raw.SUFFIXES.get(path.suffix.lower()):
            stored = raw.raw_samples(path, datatype, channels)
            return _of_arrays(path, [stored], _numbers(variable, stored.channels))
        return _of_text(TextTable(path, _TEXT), variable)


def read_symbols(path: Path, variable: Names) -> Array:
    """A whole pattern, at unit mean energy."""
    pieces, count = [], 0
    for piece in open_recording(path, variable, symbols=True).pieces():
        pieces.append(piece)
        if (count := count + piece.shape[1]) > _MOST_SYMBOLS:
            raise FlowgraphError(f"holds more than {_MOST_SYMBOLS} symbols", place=Place(path))
    symbols = np.concatenate(pieces, axis=1)
    if not (energy := np.mean(abs(symbols) ** 2, dtype=float)):
        raise FlowgraphError("holds only zeros", place=Place(path))
    return np.asarray(symbols / np.sqrt(energy), np.complex64)


def _numbers(variable: Names, count: int, names: list[str] | None = None) -> list[int] | None:
    """Channels or columns, by their names or by their numbers from 1."""
    known = {str(index + 1): index for index in range(count)} | {
        n.lower(): i for i, n in enumerate(names or [])
    }
    for name in variable or ():
        if name.lower() not in known:
            raise FlowgraphError(unknown("column", name, names or known), parameter="variable")
    return [known[name.lower()] for name in variable] if variable else None


def _of_arrays(
    path: Path,
    arrays: list[Stored],
    chosen: list[int] | None,
    rate: float | None = None,
    doubt: str | None = None,
) -> Recording:
    if len({array.length for array in arrays}) > 1 or not all(
        array.size and not array.sparse for array in arrays
    ):
        raise FlowgraphError(f"needs dense arrays of one length, not {listed(arrays)}")

    names = [array.name for array in arrays]
    if [array.channels for array in arrays] == [2, 2] and axes_of(names) == [0, 1]:
        chosen = chosen or [0, 2, 1, 3]

    def channels() -> Iterator[Array]:
        for parts in zip(*(array.pieces() for array in arrays), strict=True):
            yield np.concatenate(parts)[chosen or slice(None)]

    count = len(chosen) if chosen else sum(array.channels for array in arrays)
    return Recording(
        path, channels, count, any(array.dtype.kind == "c" for array in arrays), rate, doubt
    )


def _of_container(
    path: Path, arrays: dict[str, Stored], variable: Names, symbols: bool
) -> Recording:
    rate = None
    for name, stored in arrays.items():
        interval = _INTERVAL.fullmatch(plain_name(name))
        if (
            stored.size == 1
            and stored.dtype.kind in "iuf"
            and (interval or _RATE.fullmatch(plain_name(name)))
        ):
            rate = rate or _rate_of(float(stored.read().item()), bool(interval))
    if variable and len(arrays) == 1 and all(name.isdigit() for name in variable):
        return _of_arrays(
            path, [*arrays.values()], _numbers(variable, next(iter(arrays.values())).channels)
        )
    if variable:
        return _of_arrays(path, [pick(arrays, name) for name in variable], None, rate)
    long = [
        a
        for a in arrays.values()
        if a.length > 1 and 0 < a.channels <= _MOST_CHANNELS and not a.sparse
    ]
    clocks = [a for a in long if a.channels == 1 and len(long) > 1 and _is_clock(a)]
    if len(clocks) < len(long):
        long = [array for array in long if array not in clocks]
    longest = max((array.length for array in long), default=0)
    candidates = [
        a
        for a in long
        if a.dtype.kind == "c" and a.length >= min(longest, 64 if symbols else longest / 2)
    ] or long
    if symbols and len(candidates) > 1:
        candidates = [a for a in candidates if _has_few_values(a)] or candidates
    best = [a for a in candidates if a.length == max(a.length for a in candidates)]
    if not (len(best) == 1 or _belong_together([array.name for array in best])):
        raise FlowgraphError(f"holds {listed(long or arrays.values())}; choose with 'variable'")
    best.sort(key=lambda array: array.name.lower())
    best = [best[index] for index in in_axis_order([array.name for array in best])]
    others = [
        array
        for array in long
        if array not in best and array.length >= (64 if array in candidates else best[0].length + 1)
    ]
    doubt = None
    if others:
        doubt = f"{path.name} also holds {listed(others)}; reading {listed(best)}"
    elif len(best) == 2 and re.fullmatch(
        r"(?!ch|pol|[cer]x?\d|[iq]\d).*\d", plain_name(best[0].name)
    ):
        doubt = f"reading {listed(best)} of {path.name} as parts of one recording"
    chosen = None
    if len(best) == 1 and best[0].channels > 1:
        first, *rest = next(best[0].pieces())
        if _rises(first) and not any(map(_rises, rest)):
            chosen, rate = list(range(1, best[0].channels)), rate or _rate_of_times(first)
    return _of_arrays(
        path, best, chosen, rate, doubt and f"{doubt}, unless 'variable' says otherwise"
    )


def _rises(values: Array) -> bool:
    """As times do, even where they were written with too few digits."""
    if len(values) <= 8 or values.imag.any():
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(values.real.astype(float))
    return bool(steps.min() >= 0 and np.count_nonzero(steps) >= 8)


def _is_clock(array: Stored) -> bool:
    head = next(array.pieces())[0]
    named = _CLOCK.fullmatch(plain_name(array.name)) and array.dtype.kind != "c"
    return _rises(head) or bool(named and len(head) <= 8)


def _rate_of_times(times: Array, unit: float = 1.0) -> float | None:
    """None from a mere count of the samples, or from too few digits."""
    steps = np.diff(times.real.astype(float))
    steady = np.ptp(steps) < 0.5 * steps.mean() and steps.mean() != 1
    return _rate_of(steps.mean() * unit, True) if steady else None


def _rate_of(value: float, interval: bool) -> float | None:
    return (1 / value if interval else value) if 1e-30 < value < 1e30 else None


def _has_few_values(array: Stored) -> bool:
    head = next(array.pieces())[0, :8192]
    return len(np.unique(head)) <= len(head) // 4


def _belong_together(names: list[str]) -> bool:
    """As I and Q do, x and y, or ch1 to ch4."""
    if len(names) not in (2, 4):
        return False
    if axes_of(names):
        return True
    stems = {
        re.sub(r"\d" if len(names) == 4 else r"\d|[xy]|[iq]$|^[iq]", "", name.lower())
        for name in names
    }
    return (
        len(stems) == 1 or len({re.sub(r"[xy]", "", name.lower(), count=1) for name in names}) == 1
    )


def _of_text(table: TextTable, variable: Names) -> Recording:
    if table.columns > _MOST_CHANNELS:
        rows = Stored.holding(table.path, "rows", table.read())
        return _of_arrays(table.path, [rows], _numbers(variable, rows.channels))
    head, names, rate = next(table.pieces()), table.names, None
    named = [at for at, name in enumerate(names) if _CLOCK.fullmatch(plain_name(name))]
    clock = named[-1] if named else 0
    rising = [at for at in range(table.columns) if _rises(head[:, at])]
    rest = [at for at in range(table.columns) if at not in (named or [0] * (rising == [0]))] or [0]
    if clock in rising and clock not in rest:
        unit = re.search(r"[(\[_ ]([munpµ])s\b", names[clock].lower()) if names else None
        power = "mµnp".index(unit[1].replace("u", "µ")) + 1 if unit else 0
        rate = _rate_of_times(head[:, clock], 1e3**-power)
    in_order = in_axis_order([names[at] if names else "" for at in rest])
    chosen = _numbers(variable, table.columns, names) or [rest[index] for index in in_order]
    is_complex = bool(head[:, chosen].imag.any())

    def channels() -> Iterator[Array]:
        for rows in table.pieces():
            samples = rows[:, chosen].T
            yield samples if is_complex or samples.imag.any() else samples.real

    return Recording(table.path, channels, len(chosen), is_complex, rate)
