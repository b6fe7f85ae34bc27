"""Beyond the thesis: what is left of the compensator's gain on the map of its Figure 3.2."""

import numpy as np

from fiberflow.flowgraph import load
from fiberflow.graphs.charts import panels
from fiberflow.graphs.studies import Study

STANDARD = 17


def run(study: Study) -> None:
    graph, bits = load("beygi2010/dispersion-map"), 4096 if study.quick else 1e5
    dispersions = [0, 0.1, STANDARD]
    if study.quick:
        graph.update({"link.standard.accuracy": -40, "link.compensating.accuracy": -40})
    else:
        dispersions += [0.01, 0.02, 0.03, 0.05, 0.2, 0.3, 0.5, 1, 2, 4, 8]
    real = study.sweep("dispersion-map", graph, {"dispersion": sorted(dispersions)}, bits=bits)
    graph.set("shaper.samples_per_symbol", 1)
    model = study.sweep("memoryless", graph, {"dispersion": [0]}, bits=1e5 if study.quick else 1e6)
    (promised,) = model["compensated.snr_db"] - model["plain.snr_db"]
    x, gains = real["dispersion"], real["compensated.snr_db"] - real["plain.snr_db"]

    figure, (axes,) = panels()
    axes.plot(x, real["compensated.snr_db"], "o-", label="MAP compensator")
    axes.plot(x, real["plain.snr_db"], "s-", label="Mean phase only")
    for index, meter in enumerate(("compensated", "plain")):
        axes.axhline(model[f"{meter}.snr_db"][0], color=f"C{index}", linestyle=":")
    axes.set_xscale("symlog", linthresh=0.01, linscale=0.4)
    ticks = [0, 0.01, 0.1, 1, STANDARD]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlabel="Dispersion of the transmission fiber (ps/nm/km)", ylabel="SNR (dB)")
    axes.set_xlim(-0.001, 22)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
    spent = np.flatnonzero(gains < gains[0] / 2)
    half = f" Half of the gain is gone by {x[spent[0]]:g} ps/nm/km." if spent.size else ""
    caption = (
        "Beyond the thesis. NRZ QPSK at 42.7 GBd and 3 dBm over 40 spans of 50 km, each fully "
        "compensated by 10 km of compensating fiber, by the split-step method. The dotted lines "
        "are the thesis's memoryless model, which leaves out the noise beyond the signal's band; "
        "here it fills four times that band, which the results depend on: a wider one leaves the "
        "compensator less to gain. The effect of dispersion grows with the square "
        f"of the symbol rate, so 17 ps/nm/km at 3.3 GBd is like 0.1 here.{half}"
    )
    study.figure("dispersion-map", figure, caption)
    for dispersion in (0, 0.1, STANDARD):
        study.claim(
            f"The compensator's gain in SNR on a real map at {dispersion:g} ps/nm/km, against the "
            "memoryless model's",
            published=promised,
            measured=gains[x == dispersion][0],
            tolerance=1,
            unit="dB",
            note="The thesis does not claim this. It shows where its model stops to hold.",
        )
