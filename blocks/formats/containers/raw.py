"""Samples with nothing around them, alone or as a SigMF recording."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from fiberflow.blocks.formats.containers.stored import Stored, flat_array, parsing
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import read_text

SUFFIXES = dict.fromkeys((".cf32", ".fc32", ".cfile", ".raw", ".bin", ".iq"), "cf32")
SUFFIXES |= {".cf64": "cf64", ".cs16": "ci16", ".sc16": "ci16", ".cs8": "ci8", ".cu8": "cu8"}
SIGMF = ".sigmf-meta", ".sigmf-data"


def read_datatype(text: str) -> tuple[np.dtype[Any], int]:
    """From SigMF's name, the type of a real number and how many make a sample."""
    found = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(text).strip().lower())
    if not found:
        cause = (
            f"'{text}' is no type of sample; write it as SigMF does, such as cf32, ci16_be or ri8"
        )
        raise FlowgraphError(cause, parameter="datatype")
    order = ">" if found[3] == "_be" else "<"
    return np.dtype(f"{order}{found[2][0]}{int(found[2][1:]) // 8}"), 1 + (found[1] == "c")


def raw_samples(
    path: Path, datatype: str, channels: int, start: int = 0, trailing: int = 0
) -> Stored:
    """Time by real channels, interleaved."""
    dtype, parts = read_datatype(datatype)
    with parsing(path, "raw"):
        length, spare = divmod(
            path.stat().st_size - start - trailing, dtype.itemsize * parts * channels
        )
        if spare or length < parts * channels:
            cause = (
                f"has {path.stat().st_size} bytes, which are no whole samples of {channels} × "
                f"{datatype}, or too few"
            )
            raise FlowgraphError(cause)
        return flat_array(
            path, path.stem, lambda: path.open("rb"), start, dtype, (length, parts * channels)
        )


def sigmf_pair(path: Path) -> list[Path]:
    return (
        [path.with_suffix(suffix) for suffix in SIGMF] if path.suffix.lower() in SIGMF else [path]
    )


def sigmf_samples(path: Path) -> tuple[Stored, float | None]:
    """With the sample rate, if the recording tells it."""
    meta, data = sigmf_pair(path)
    with parsing(meta, "SigMF"):
        content = json.loads(read_text(meta, numbers_only=True, most=2**26))
        about, captures = content["global"], content.get("captures") or [{}]
        channels, rate = about.get("core:num_channels", 1), about.get("core:sample_rate")
        start, trailing = (
            captures[0].get("core:header_bytes", 0),
            about.get("core:trailing_bytes", 0),
        )
        if not all(type(count) is int and count >= 0 for count in (channels - 1, start, trailing)):
            raise ValueError("a count is not a whole number")
        if about.get("core:dataset") or any(
            capture.get("core:header_bytes") for capture in captures[1:]
        ):
            raise FlowgraphError("is a non-conforming dataset; read its samples as a raw file")
        if rate is not None and not 0 < rate < np.inf:
            raise ValueError(f"the sample rate {rate}")
        return raw_samples(data, about["core:datatype"], channels, start, trailing), rate and float(
            rate
        )


def sigmf_description(datatype: str, channels: int, sample_rate: float | None) -> bytes:
    about: dict[str, Any] = {"core:datatype": datatype, "core:version": "1.2.0"}
    about |= {"core:num_channels": channels} | (
        {"core:sample_rate": sample_rate} if sample_rate else {}
    )
    content = {"global": about, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(content, indent=2).encode()
