"""Has a release write down what later ones must keep. README.md tells how to run it."""

import json
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import chdir, closing
from pathlib import Path

import constructions
import interface

import fiberflow.cli
from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, load, load_sweep

CHECKOUT = Path(fiberflow.cli.__file__).resolve().parents[1]

SWEEPS = {
    "long-haul": ("long-haul", {"launch": [0.5, 3]}, {"bits": 1}),
    "awgn-ldpc": ("awgn-ldpc", {"eb_n0": [1, 3], "code.lift": [64, 128]}, {"bits": 2e4}),
    "lab-receiver": ("lab-receiver", {"phase.window": [128, 192]}, {}),
    "multilevel": ("beygi2010/multilevel", {"eb_n0": [6, 9]}, {"bits": 5e4}),
    "exit": ("lotz2012/bicm-id", {"es_n0": [16.5]}, {"bits": 1}),
    "search": ("textbook/uncoded", {"eb_n0": "4:12:1"}, {"bits": 1e5, "find": {"ber.rate": 1e-2}}),
    "texts": ("quickstart", {"compensation": ["map", "linear"], "spans": [5]}, {"bits": 1}),
}


def write_json(path, entries):
    """An entry to a line."""
    lines = (f"{json.dumps(k)}: {json.dumps(v, ensure_ascii=False)}" for k, v in entries.items())
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def record_manual():
    programs = {}
    for page in [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]:
        if found := re.findall(
            r"```(python|yaml|sh)\n(.*?)```", page.read_text("utf-8"), re.DOTALL
        ):
            programs[page.name] = found
    write_json(Path("manual.json"), programs)


def record_files():
    """Gives the points and priors of each constellation, in the order of their labels."""
    shaped, rings = b.QAM(order=16, entropy=3.6), b.APSK(counts=[4, 4], radii=[1, 2.5])
    shaped.save("shaped.txt")
    rings.save("rings.txt")
    command = "design bit-mapper --code AR4JA-1/2 --constellation 64-QAM --out mapper.txt"
    subprocess.run([sys.executable, "-m", "fiberflow.cli", *command.split()], check=True)
    return {
        name: {
            "labels": points.labels.tolist(),
            "points": points.points.view(float).tolist(),
            "priors": points.priors.tolist(),
        }
        for name, points in (("shaped.txt", shaped), ("rings.txt", rings))
    }


def saved_from_python():
    code, qam = b.AR4JA(rate="1/2", lift=64), b.QAM(order=64)
    bits, graph = b.RandomBits(), Flowgraph("Ἀπό Python")
    mapper = b.BitMapper(constellation=qam, polarizations=2, path="mapper.txt")
    graph.connect(
        bits, b.Encoder(code=code), mapper, b.Modulator(constellation=qam, polarizations=2)
    )
    span = [b.FiberSpan(length="80 km", gamma=0), b.EDFA(noise_figure=22)]
    graph.connect("modulator", b.PulseShaper(symbol_rate="32 GBd", frame=1024))
    graph.connect("pulse_shaper", b.Repeat(times=3, blocks=span), b.DispersionCompensator())
    graph.connect("dispersion_compensator", b.MatchedFilter(), b.SoftDemapper(), b.BitDemapper())
    graph.connect("bit_demapper", b.Decoder(code=code), b.ErrorCounter(name="ber"))
    graph.connect(bits, "ber.reference")
    graph.stop_at(bits=2e5)
    return graph


def record_graphs():
    """Gives the results of each."""
    for name in {name for name, *_ in SWEEPS.values()} | {"coherent-400g", "shaped-64qam"}:
        shutil.copy(CHECKOUT / f"graphs/{name}.yaml", ".")
    for name in ("lab-capture.npy", "lab-sent.npy"):
        shutil.copy(CHECKOUT / "graphs" / name, ".")
    saved_from_python().save("from-python.yaml")
    return {
        path.name: load(path)
        .run(**{} if "lab" in path.name else {"bits": 2e5})
        .to_dict()["results"]
        for path in sorted(Path().glob("*.yaml"))
    }


def without_folder(store):
    """The diagram shows where the input files lay, which is nobody's business."""
    with closing(sqlite3.connect(store, isolation_level=None)) as connection:
        for name, value in connection.execute("SELECT * FROM about").fetchall():
            if name == "diagram" and (plain := re.sub(r">path /[^<]*<", ">path<", value)) != value:
                connection.execute("UPDATE about SET value = ? WHERE name = ?", (plain, name))
        connection.execute("VACUUM")


def record_stores():
    described = {}
    for store, (name, over, options) in SWEEPS.items():
        file = f"{Path(name).name}.yaml"
        with tempfile.TemporaryDirectory(dir=".") as folder:
            load(file).sweep(over, out=folder, progress=False, **options)
            content = load_sweep(folder).to_dict()
            shutil.copy(Path(folder, "sweep.sqlite"), f"{store}.sqlite")
        without_folder(f"{store}.sqlite")
        described[store] = {"graph": file, "over": over, "options": options, "content": content}
    return described


def main(folder):
    folder.mkdir()
    with chdir(folder):
        write_json(Path("exports.json"), interface.exports())
        write_json(Path("commands.json"), interface.commands())
        chains = constructions.CHAINS
        write_json(Path("constructions.json"), {c: constructions.digest(c) for c in chains})
        record_manual()
        write_json(Path("constellations.json"), record_files())
        write_json(Path("results.json"), record_graphs())
        write_json(Path("stores.json"), record_stores())


if __name__ == "__main__":
    main(Path(__file__).parent.absolute() / sys.argv[1])
