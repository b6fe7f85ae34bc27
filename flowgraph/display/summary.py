"""A sweep's main columns and its findings in words, for terminals, notebooks and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

from fiberflow.flowgraph.core.errors import FlowgraphError, unknown
from fiberflow.flowgraph.core.tally import TRIALS, Curve, rounded
from fiberflow.flowgraph.display.markup import html_paragraphs, html_table
from fiberflow.flowgraph.display.table import Finding, SweepTable, describe_settings, show


def shown_curves(results: SweepTable, wanted: Sequence[str] = ()) -> dict[str, Curve]:
    """The results that were asked for or, if none were, those that their blocks put forward."""
    curves = results.curves
    asked = results.about.get("plot") or [name for name in curves if curves[name].usual]
    names = wanted or [*asked, *(finding.result for finding in results.findings)]
    for name in wanted:
        if name not in results.columns:
            raise FlowgraphError(unknown("result", name, results.columns))
    return {name: curves.get(name, Curve(name)) for name in names if name in results.columns}


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def trials_of(results: SweepTable, curve: Curve) -> tuple[str, str] | None:
    """For an error rate: the column that counts its trials, and what they are."""
    block, _, interval = (curve.interval or "").rpartition(".")
    found = ((f"{block}.{name}", unit) for name, unit in TRIALS.get(interval, {}).items())
    return next(((column, unit) for column, unit in found if column in results.columns), None)


def _cell(row: Mapping[str, Any], name: str, curve: Curve, trials: tuple[str, str] | None) -> str:
    value = row[name]
    if value is None or not curve.interval:
        return f"{value:.4g}" if isinstance(value, float) else show(value)
    low, high = row[f"{curve.interval}_low"], row[f"{curve.interval}_high"]
    if value:
        return f"{value:.2e} [{low:.2e}, {high:.2e}]"
    if trials and trials[1] != "frames":
        return f"no errors in {rounded(row[trials[0]])} {trials[1]}"
    return f"< {high:.1e}"


def summary_table(results: SweepTable) -> tuple[list[str], list[list[str]]]:
    """Headings and rows."""
    curves, units, status = shown_curves(results), results.units, results.status
    trials = {name: trials_of(results, curve) for name, curve in curves.items()}
    notes = {"stopped by": status["stopped_by"]}
    if "warnings" in status:
        notes["in doubt"] = status["warnings"]
    headings = [*(with_unit(*axis) for axis in units.items()), *curves, *notes]
    rows = [
        [
            *(show(row[axis]) for axis in units),
            *(_cell(row, name, curve, trials[name]) for name, curve in curves.items()),
            *map(show, noted),
        ]
        for row, *noted in zip(results, *notes.values(), strict=True)
    ]
    return headings, rows


def _sentence(finding: Finding, units: Mapping[str, str]) -> str:
    axis, unit = next(iter(units.items()))
    parts = [f"{finding.result} {finding.goal}"]
    if finding.value is not None:
        parts[0] += f" at {axis} = {finding.value:.4g} {unit}".rstrip()
    else:
        parts[0] += ": no value"
    if finding.interval:
        parts[0] += f" [{finding.interval[0]:.4g}, {finding.interval[1]:.4g}]"
    if finding.between:
        parts.append(
            f"between the points {show(finding.between[0])} and {show(finding.between[1])}"
        )
    where = f"With {describe_settings(finding.at, units)}: " if finding.at else ""
    return where + ", ".join(parts) + (f" ({finding.note})." if finding.note else ".")


def remarks(results: SweepTable) -> list[str]:
    """What the searches found, and why points failed."""
    units = results.units
    failures = [
        f"Failed at {describe_settings({axis: row[axis] for axis in units}, units)}: {failure}"
        for row, failure in zip(results, results.status["failure"], strict=True)
        if failure
    ]
    return [*(_sentence(finding, units) for finding in results.findings), *failures]


def summary_lines(results: SweepTable, most_rows: int) -> list[str]:
    headings, rows = summary_table(results)
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    lines = [
        "  ".join(map(str.ljust, row, widths)).rstrip() for row in (headings, *rows[:most_rows])
    ]
    if len(rows) > most_rows:
        lines.append(f"and {len(rows) - most_rows} more points")
    notes = remarks(results)
    return [*lines, "", *notes] if notes else lines


def summary_html(results: SweepTable) -> str:
    doubts = (f"Warning {warning}" for warning in results.warnings)
    notes = html_paragraphs([*doubts, *remarks(results)])
    return notes + html_table(*summary_table(results))
