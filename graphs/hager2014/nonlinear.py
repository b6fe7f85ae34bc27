"""Figure 7: the reach over the paper's fiber, and the GN model beside the split-step solver."""

from functools import cache
from typing import Any

import numpy as np

from fiberflow import design
from fiberflow.flowgraph import load
from fiberflow.graphs.charts import MARKS, Crossing, finish_rates, panels
from fiberflow.graphs.hager2014.linear import curves_of, target_of
from fiberflow.graphs.hager2014.mappers import MAPPERS, Case
from fiberflow.graphs.studies import Study


@cache
def _parameters() -> dict[str, Any]:
    return load("hager2014/gn-model").blocks["link"].given()


def _model(**changes: Any) -> design.GNLink:
    return design.GNLink(**_parameters() | changes)


def run(study: Study, cases: list[Case], needs: list[Crossing]) -> None:
    _snr(study)
    figure, axes = panels(1, 2, size=(10, 4.6), sharey=True)
    for case, need, published in zip(cases, needs, (1, 1, 2, 1), strict=True):
        step = 3 if study.quick and case.qam.order == 64 else 1
        # The model only tells where to start.
        farthest = _model().reach(np.nan_to_num(need.value, nan=case.mapper.threshold) - 0.3) + step
        spans = list(range(farthest, farthest // 2, -step))
        curves = curves_of(study, case, "split-step", "spans", spans, 2e4 if study.quick else 2e7)
        panel, style = axes[case.qam.order == 256], "--" if case.family == "AR4JA" else "-"
        for name, color in MAPPERS.items():
            curves[name].draw(panel, color=color, linestyle=style, label=f"{case.family}, {name}")
        panel.set_title(f"{case.qam.order}-QAM")
        uniform, optimised = (curves[name].crossing(target_of(study)) for name in MAPPERS)
        claim, gain = f"Reach gained by split-step, {case.name}", optimised.less(uniform)
        study.estimate(claim, gain, published=published, tolerance=0.5, unit="spans")
    for panel in axes:
        panel.locator_params(axis="x", integer=True)
        finish_rates(panel, "BER", (1e-8, 1e-1), "Spans", loc="lower right")
    study.figure("7-reach", figure, f"Figure 7. By split-step, at −2.5 dBm a polarization. {MARKS}")


def _snr(study: Study) -> None:
    graph, spans = load("hager2014/split-step"), [10, 12, 13, 20, 27, 34, 40]
    graph.update({"ber.bypass": True, "decoder.bypass": True, "code.lift": 128})
    graph.set("shaper.frame", 4096 if study.quick else 32768)
    results = study.sweep("snr", graph, {"spans": spans}, bits=1 if study.quick else 1e6)
    measured = dict(zip(results["spans"].astype(int), results["snr.snr_db"], strict=True))
    for count, published in ((12, 18.8), (13, 18.4), (34, 13.8)):
        claim = f"SNR by split-step after {count} spans (recomputed)"
        study.claim(claim, published=published, measured=measured[count], tolerance=0.2, unit="dB")
    figure, (axes,) = panels()
    axes.plot(list(measured), list(measured.values()), "ko", label="Split-step")
    for form in ("incoherent", "coherent"):
        snrs = {count: _model(spans=count, accumulation=form).snr() for count in range(10, 41)}
        axes.plot(list(snrs), list(snrs.values()), label=f"GN model, {form}")
        worst = max((snrs[count] - measured[count] for count in spans), key=abs)
        claim = f"Greatest error of the {form} GN model from 10 to 40 spans"
        study.claim(claim, published=0, measured=worst, tolerance=0.75, unit="dB")
    axes.set(xlabel="Spans", ylabel="SNR (dB)")
    axes.grid(alpha=0.3)
    axes.legend()
    study.figure(
        "gn-model", figure, "The two closed forms of the GN model, and 256-QAM by split-step."
    )
    for count, published in ((10, -2.2), (40, -2.6)):
        best = _model(spans=count, accumulation="coherent").best_power - 10 * np.log10(2)
        claim = f"Best power in a polarization over {count} spans, by the coherent form"
        study.claim(claim, published=published, measured=best, tolerance=0.1, unit="dBm")
    for count, published in ((12, 0.3), (34, 0.15)):
        loss = _model(spans=count).snr() - _model(spans=count + 1).snr()
        claim = f"SNR that span {count + 1} costs in the GN model"
        study.claim(claim, published=published, measured=loss, tolerance=0.05, unit="dB")
