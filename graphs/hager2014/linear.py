"""Figure 6: the four cases on the Gaussian channel."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fiberflow import design
from fiberflow.flowgraph import Flowgraph
from fiberflow.graphs.charts import MARKS, BERCurve, finish_rates, panels
from fiberflow.graphs.claims import paper
from fiberflow.graphs.hager2014.mappers import MAPPERS, Case
from fiberflow.graphs.studies import Study


def target_of(study: Study) -> float:
    return 2e-3 if study.quick else 1e-5


def curves_of(
    study: Study,
    name: str,
    case: Case,
    graph: Flowgraph,
    setting: str,
    values: dict[float, Any],
    bits: float,
) -> dict[str, BERCurve]:
    """For each mapper, until the BER is near the target. `values` has the setting for each x."""
    paths = [str(path.absolute()) for path in case.files.values()]
    results = study.sweep(
        f"{name}-{case.key}",
        graph,
        {setting: [*values.values()], "mapper.path": paths},
        skip_below=max(target_of(study), 3e-5),
        bits=bits,
        width="70 %",
    )
    places = dict(zip(dict.fromkeys(row[setting] for row in results), values, strict=True))
    x = np.array([places[row[setting]] for row in results])
    files = np.array([str(row["mapper.path"]) for row in results])
    sign = np.sign(np.diff([*values])[0])
    return {
        mapper: BERCurve.of(results, x, np.char.endswith(files, f"{mapper}.txt"), sign=sign)
        for mapper in case.files
    }


def run(study: Study, cases: list[Case]) -> list[tuple[float, float]]:
    """Gives the Es/N0 that each case needs, with the uniform and with the optimised mapper."""
    figure, axes = panels(2, 2, size=(10, 8), sharey=True)
    needs, target = [], target_of(study)
    for panel, case, published in zip(axes, cases, (0.19, 0.25, 0.20, 0.25), strict=True):
        step, bits = (0.15, 1e5) if study.quick else (0.05 if case.wider else 0.1, 1e8)
        first = round(case.mapper.threshold / step) - 1
        snrs = [round(step * index, 2) for index in range(first, first + 24)]
        values = dict(zip(snrs, snrs, strict=True))
        curves = curves_of(study, "linear", case, case.graph("linear"), "es_n0", values, bits)
        for name, color in MAPPERS.items():
            curves[name].draw(panel, color=color, label=f"{name.capitalize()} mapper")
        _predictions(panel, case, 6 if study.quick else 90)
        panel.set_title(case.name)
        finish_rates(
            panel, "BER", (1e-6, 1e-1), "Es/N0 (dB)", loc="lower left", bbox_to_anchor=(0.17, 0)
        )
        uniform, optimised = (curves[name] for name in MAPPERS)
        note = f"For {case.qam.order}-QAM and our code, P-EXIT predicts {case.mapper.gain:.2f} dB."
        study.estimate(
            f"Simulated gain, {case.name}",
            uniform.beyond(optimised, target),
            published=published,
            tolerance=0.05,
            unit="dB",
            source=paper("Figure 6"),
            note=note if case.wider else "",
        )
        needs.append((uniform.crossing(target).value, optimised.crossing(target).value))
    caption = f"Figure 6. Simulation, and dashed the P-EXIT analysis over all variables. {MARKS}"
    study.figure("6-linear", figure, caption)
    return needs


def _predictions(panel: Axes, case: Case, count: int) -> None:
    shown = [(None, "C3--", "P-EXIT"), (case.mapper.assignment, "C0--", None)]
    shown += [(case.wider.assignment, "C2-", "P-EXIT, period 6")] if case.wider else []
    for assignment, style, label in shown:
        threshold = case.mapper.uniform_threshold if assignment is None else case.mapper.threshold
        grid = threshold + 0.03 - 0.4 * np.linspace(1, 0, count) ** 2
        found = design.pexit_ber(case.code, case.qam, grid, **case.decoder, assignment=assignment)
        panel.plot(grid, found, style, linewidth=1, label=label)
    rates = np.geomspace(1e-6, 1e-2, count // 3)
    limits = [design.gmi_threshold(case.qam, case.code.design_rate, ber) for ber in rates]
    panel.plot(limits, rates, "k-", label="GMI limit")
    panel.set_xlim(limits[0] - 0.3, case.mapper.uniform_threshold + 0.7)
