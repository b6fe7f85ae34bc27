import io
import os
import subprocess

import pytest
from support import ROOT, command

from fiberflow.cli.terminal import legible


def through(text, encoding):
    plain = io.TextIOWrapper(pipe := io.BytesIO(), encoding)
    print(text, end="", file=(stream := legible(plain)), flush=True)
    assert legible(stream) is stream
    return pipe.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("text", "western", "plain"),
    [
        ("−3 ± 1 dB", "-3 ± 1 dB", "-3 +/- 1 dB"),
        ("2²⁴ × 10⁻³ m²", "2^24 × 10^-3 m²", "2^24 x 10^-3 m^2"),
        ("β₂ ≤ hν", "beta2 <= h nu", "beta2 <= h nu"),
        ("5 μs, μ = Δλ", "5 µs, mu = Delta lambda", "5 us, mu = Delta lambda"),
        ("pA/√Hz", "pA/sqrt Hz", "pA/sqrt Hz"),
        ("Häger 光", "Häger \\u5149", "Hager \\u5149"),
    ],
)
def test_what_an_encoding_lacks_is_spelled_out(text, western, plain):
    assert [through(text, name) for name in ("utf-8", "cp1252", "ascii")] == [text, western, plain]


@pytest.mark.parametrize("encoding", ["cp1252", "cp1251", "cp437", "ascii"])
def test_every_sign_in_the_source_has_a_spelling(encoding):
    signs = {
        sign
        for folder in ("blocks", "cli", "design", "flowgraph", "graphs")
        for pattern in ("*.py", "*.yaml")
        for path in (ROOT / folder).rglob(pattern)
        for sign in set(path.read_text("utf-8"))
        if not sign.isascii()
    }
    assert "−" in signs
    assert not [sign for sign in signs if "\\" in through(sign, encoding)]


@pytest.mark.long
def test_the_command_keeps_its_minus_signs_in_a_windows_pipe(write):
    graph = write(
        "format: 1\ntitle: At −3 dB\nconnections: [bits -> ber, bits -> ber.reference]\n"
        "blocks: {bits: {type: RandomBits}, ber: {type: ErrorCounter}}"
    )
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    good, bad = (
        subprocess.run(command("run", graph, *more), env=environment, capture_output=True)
        for more in ((), ("--bits", "−x"))
    )
    assert b"At -3 dB" in good.stdout
    assert b"'-x'" in bad.stderr
