"""Measured frequency responses, from Touchstone files and from tables in any container."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fiberflow.blocks.formats.channels import Names
from fiberflow.blocks.formats.containers.names import factor_of, leaf_of, split_unit
from fiberflow.blocks.formats.containers.opening import open_contents
from fiberflow.blocks.formats.containers.stored import by_channel
from fiberflow.blocks.formats.containers.tables import TableKind, TextTable
from fiberflow.blocks.formats.inspection import Inspection
from fiberflow.blocks.formats.settings import Settings
from fiberflow.blocks.formats.touchstone import is_touchstone, read_s21
from fiberflow.flowgraph import Array, FlowgraphError
from fiberflow.flowgraph.core.errors import Place, located, unknown

_TEXT = TableKind("response", 1, "frequency row", "columns")
_WORDS = {
    "frequency": r"f|freq\w*|stimulus|[kmgt]?hz",
    "phase": r"phase|phi|ang(le)?|arg|deg(rees?)?|rad(ians?)?|°",
    "real": r"re(al)?",
    "imaginary": r"im(ag(inary)?)?",
    "magnitude": r"mag\w*|amp\w*|abs|gain|response|h|s21|db|lin(ear)?",
    "loss": r"loss|attenuation|il",
}
"""By which a name tells a column's role. The first that fits counts, but for a loss."""
_UNITS = {"dB": r"db", "linear": r"lin(ear)?", "deg": r"deg(rees?)?|°", "rad": r"rad(ians?)?"}


class Units(NamedTuple):
    """What a user says of a table whose header does not."""

    frequency: str | None = None
    magnitude: str | None = None
    phase: str | None = None


@dataclass(frozen=True)
class Response:
    """From 0 Hz on, and without its bulk delay."""

    frequencies: Array
    magnitude: Array
    phase: Array

    def at(self, frequencies: Array) -> Array:
        """Nothing passes above the last frequency."""
        magnitude = np.interp(frequencies, self.frequencies, self.magnitude, right=0)
        return np.asarray(
            magnitude * np.exp(1j * np.interp(frequencies, self.frequencies, self.phase))
        )

    @property
    def low_frequency_gain(self) -> float:
        """Over the lowest twentieth of the band, so that a blocking capacitor does not count."""
        return float(np.median(abs(self.at(np.linspace(0, self.frequencies[-1] / 20, 33)))))


class _Column(NamedTuple):
    name: str
    unit: str
    values: Array

    def says(self, pattern: str) -> bool:
        text = re.sub(
            r"(?<=[a-z]{3})(?=[A-Z]|dB)", " ", f"{leaf_of(self.name or ' ')[1]} {self.unit}"
        )
        return any(re.fullmatch(pattern, word) for word in re.findall(r"[^\W_]+|°", text.lower()))

    @property
    def role(self) -> str | None:
        role = next((role for role, words in _WORDS.items() if self.says(words)), None)
        if role == "frequency" and self.says("response|gain|mag\\w*|h"):  # as in H(f)
            return "magnitude"
        return "magnitude" if role == "loss" else role


def read_response(path: Path, inspection: Inspection, variable: Names, units: Units) -> Response:
    with located(Place(path)):
        if is_touchstone(path):
            if variable or any(units):
                inspection.doubt(
                    path, "tells its units and columns itself; those given have no effect"
                )
            (frequencies, values), read = read_s21(path, inspection), "S21"
        else:
            frequencies, values, read = _from_table(path, inspection, variable, units)
        if len(frequencies) < 2:
            raise FlowgraphError(f"needs two frequencies or more, not {len(frequencies)}")
        if not (np.isfinite(frequencies).all() and np.isfinite(values).all()):
            raise FlowgraphError("holds values that are not finite")
        order = np.argsort(frequencies)
        frequencies, values = frequencies[order], values[order]
        if frequencies[0] < 0:
            raise FlowgraphError("has negative frequencies; give the response from 0 Hz up")
        if not (steps := np.diff(frequencies)).all():
            raise FlowgraphError(f"holds {frequencies[steps.argmin()]:.6g} Hz twice")
        if abs(np.diff(order)).max() > 1:
            inspection.doubt(path, "its frequencies are not in order, and are sorted")
        if not values.any():
            raise FlowgraphError("its response is 0 at every frequency")
    phase, at_zero, delay = _without_delay(frequencies, values)
    low, high = frequencies[[0, -1]] / 1e9
    band = f"{len(values)} frequencies from {low:.6g} to {high:.6g} GHz"
    inspection.result = f"{read}; {band}" + f"; less a delay of {delay * 1e12:.4g} ps" * bool(delay)
    above = frequencies > 0
    return Response(
        np.append(0, frequencies[above]),
        np.append(abs(values[0]), abs(values[above])),
        np.append(at_zero, phase[above]),
    )


def _without_delay(frequencies: Array, values: Array) -> tuple[Array, float, float]:
    """The phase less its best straight line, that line's multiple of π at 0 Hz, and its delay."""
    scaled, weights = frequencies / frequencies[-1], (abs(values) / abs(values).max()) ** 2
    steps, turns = np.diff(scaled), values[1:] * values[:-1].conj()
    # A cable may turn the phase by more than π in a step; the finest steps tell its slope.
    fine = steps <= 1.01 * np.quantile(steps, 0.25)
    rough = np.angle(turns[fine].sum()) / np.average(steps[fine], weights=abs(turns[fine]) + 1e-300)
    phase = np.unwrap(np.angle(values * np.exp(-1j * rough * scaled)))
    line = np.column_stack([weights, weights * scaled])
    at_zero = np.pi * round(np.linalg.lstsq(line, weights * phase)[0][0] / np.pi)
    slope = np.linalg.lstsq(line[:, 1:], weights * (phase - at_zero))[0][0]
    return phase - slope * scaled, at_zero, float(-(rough + slope) / (2 * np.pi * frequencies[-1]))


def _columns(path: Path, inspection: Inspection) -> list[_Column]:
    if (contents := open_contents(path)) is None:
        table = TextTable(path, _TEXT)
        inspection.formats[path] = "text"
        names = table.names or [""] * table.columns
        return [_Column(*one) for one in zip(names, table.units, table.read().T, strict=True)]
    inspection.take_in(contents)
    settings, columns = Settings(contents, inspection), []
    for array in contents.arrays.values():
        if array.length > 1 and not array.sparse:
            rows, unit = by_channel(array.read()), settings.text(array, "units?", 1)
            columns += [_Column(array.name * (len(rows) == 1), unit, row) for row in rows]
    return columns


def _roles(columns: list[_Column], variable: Names) -> dict[str, _Column]:
    """By their names, or else in the order frequency, magnitude, phase."""
    labels = [column.name or str(number) for number, column in enumerate(columns, 1)]
    if variable:
        known = {str(number): column for number, column in enumerate(columns, 1)}
        known |= {column.name.lower(): column for column in columns}
        for name in variable:
            if name.lower() not in known:
                raise FlowgraphError(unknown("column", name, labels), parameter="variable")
        columns = [known[name.lower()] for name in variable]
    told = [column.role for column in columns]
    free = (role for role in ("frequency", "magnitude", "phase") if role not in told)
    roles = {role or next(free, ""): column for role, column in zip(told, columns, strict=True)}
    forms = {"magnitude"}, {"magnitude", "phase"}, {"real", "imaginary"}
    if len(roles) < len(columns) or roles.keys() not in [{"frequency", *form} for form in forms]:
        raise FlowgraphError(
            f"has the columns {', '.join(labels[:12]) or 'none'}, but needs the frequency and then "
            "the magnitude, with or without the phase, or the real and the imaginary part; choose "
            "them with 'variable'"
        )
    if len({len(column.values) for column in columns}) > 1:
        raise FlowgraphError(f"needs {', '.join(roles)} of one length")
    return roles


def _from_table(
    path: Path, inspection: Inspection, variable: Names, units: Units
) -> tuple[Array, Array, str]:
    roles = _roles(_columns(path, inspection), variable)
    for role, column in roles.items():
        if column.values.imag.any() and (role != "magnitude" or len(roles) > 2):
            raise FlowgraphError(f"its {role} is complex")

    def unit_of(role: str, *choices: str) -> str:
        given = getattr(units, role)
        told = next((unit for unit in choices if roles[role].says(_UNITS[unit])), None)
        if given and told and given != told:
            inspection.doubt(path, f"its {role} is taken as {given}, but the file says {told}")
        if not (given or told):
            cure = f"give {role}_unit, or name it in the header, as in '{role} ({choices[0]})'"
            raise FlowgraphError(f"does not say if its {role} is {' or '.join(choices)}; {cure}")
        return str(given or told)

    frequencies = _in_hertz(path, roles["frequency"], units.frequency, inspection)
    if "real" in roles:
        values = roles["real"].values.real + 1j * roles["imaginary"].values.real
        return frequencies, values, "real and imaginary parts"
    if (values := roles["magnitude"].values).imag.any():
        return frequencies, values.astype(complex), "complex values"
    values, unit = values.real.astype(float), unit_of("magnitude", "dB", "linear")
    if is_loss := roles["magnitude"].says(_WORDS["loss"]):
        if unit != "dB" or np.median(values) < 0:
            raise FlowgraphError("a loss should be in dB, and positive; or name the column gain")
        values = -values
    if unit == "dB":
        values = 10 ** (values.clip(-600, 600) / 20)
    elif (values < 0).any():
        raise FlowgraphError("has negative magnitudes; are they in dB?")
    read = f"{'loss' if is_loss else 'magnitude'} ({unit})"
    if "phase" not in roles:
        return frequencies, values, f"{read}, with a phase of zero"
    angles, unit = roles["phase"].values.real, unit_of("phase", "deg", "rad")
    turned = values * np.exp(1j * (np.radians(angles) if unit == "deg" else angles))
    return frequencies, turned, f"{read} and phase ({unit})"


def _in_hertz(path: Path, column: _Column, given: str | None, inspection: Inspection) -> Array:
    values = column.values.real.astype(float)
    told = factor_of(column.unit, "Hz") or split_unit(leaf_of(column.name or " ")[1], "Hz")[1]
    factor = factor_of(given, "Hz") if given else told
    cure = "give frequency_unit, or name it in the header, as in 'frequency (GHz)'"
    if told and factor != told:
        inspection.doubt(path, f"its frequencies are taken as {given}, but the file says otherwise")
    if not factor:
        if not values.max() >= 1e8:
            raise FlowgraphError(f"does not tell the unit of its frequencies; {cure}")
        inspection.doubt(path, f"its frequencies are taken to be in Hz; {cure}")
    return np.asarray(values * (factor or 1))
