"""SigMF recordings: a pair of files, or an archive of such pairs."""

import json
import tarfile
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

from fiberflow.blocks.formats.containers.raw import raw_items
from fiberflow.blocks.formats.containers.stored import Contents, Stored, parsing
from fiberflow.flowgraph import FlowgraphError
from fiberflow.flowgraph.core.file_io import read_text

PAIR = ".sigmf-meta", ".sigmf-data"
_MOST_META = 2**26


def pair_of(path: Path) -> list[Path]:
    return [path.with_suffix(suffix) for suffix in PAIR] if path.suffix.lower() in PAIR else [path]


def pair_contents(path: Path) -> Contents:
    meta, data = pair_of(path)
    with parsing(meta, "SigMF"):
        content = json.loads(read_text(meta, numbers_only=True, most=_MOST_META))
        with parsing(data, "SigMF"):
            size = data.stat().st_size
        items, doubts = _recording(content, data, data.stem.replace(".", "_"), 0, size)
        return Contents(path, "SigMF", items, doubts)


def archive_contents(path: Path) -> Contents | None:
    """`None` for a tar file of anything else. The samples are read where they lie."""
    items: list[Stored] = []
    doubts: tuple[str, ...] = ()
    with parsing(path, "SigMF archive"), tarfile.open(path, "r:") as archive:
        members = {one.name: one for one in archive if one.isreg() and not one.issparse()}
        for name, meta in members.items():
            if name.endswith(PAIR[0]) and not Path(name).name.startswith("._"):
                data, file = (
                    members.get(name.removesuffix(PAIR[0]) + PAIR[1]),
                    archive.extractfile(meta),
                )
                if not (data and file) or meta.size > _MOST_META:
                    raise ValueError(f"{name} has no samples beside it, or is too large")
                stem = Path(name).stem.replace(".", "_")
                own, more = _recording(json.load(file), path, stem, data.offset_data, data.size)
                items, doubts = items + own, doubts + more
    return Contents(path, "SigMF archive", items, doubts) if items else None


def _recording(
    content: Any, path: Path, name: str, start: int, size: int
) -> tuple[list[Stored], tuple[str, ...]]:
    about, captures = content["global"], content.get("captures") or [{}]
    channels, rate = about.get("core:num_channels", 1), about.get("core:sample_rate")
    header, trailing = captures[0].get("core:header_bytes", 0), about.get("core:trailing_bytes", 0)
    if not all(type(count) is int and count >= 0 for count in (channels - 1, header, trailing)):
        raise ValueError("a count is not a whole number")
    if about.get("core:dataset") or any(one.get("core:header_bytes") for one in captures[1:]):
        raise FlowgraphError("is a non-conforming dataset; read its samples as a raw file")
    if rate is not None and not 0 < rate < float("inf"):
        raise ValueError(f"the sample rate {rate}")
    size -= header + trailing
    items = raw_items(path, name, about["core:datatype"], channels, start + header, size)
    for key, value in about.items():
        if isinstance(value, int | float | str):
            value = value if isinstance(value, str) else float(value)
            items.append(Stored.setting(path, f"{name}/{key.removeprefix('core:')}", value))
    breaks = [
        (later.get("core:sample_start"), cause)
        for earlier, later in pairwise(captures)
        if (cause := _break_between(earlier, later, rate))
    ]
    told = f"it joins {len(captures)} captures, and at sample {{}} {{}}"
    return items, tuple(told.format(*first) for first in breaks[:1])


def _break_between(earlier: Any, later: Any, rate: float | None) -> str | None:
    def both(key: str) -> bool:
        return key in earlier and key in later

    count = later.get("core:sample_start", 0) - earlier.get("core:sample_start", 0)
    if both("core:frequency") and earlier["core:frequency"] != later["core:frequency"]:
        return "the frequency changes"
    if any("core:global_index" in one for one in (earlier, later)):
        first, second = (
            one.get("core:global_index", one.get("core:sample_start", 0))
            for one in (earlier, later)
        )
        missing = second - first - count
        return f"there is a gap of {missing} samples" if missing else None
    if both("core:datetime") and rate:
        begun, next_begun = (
            datetime.fromisoformat(one["core:datetime"]) for one in (earlier, later)
        )
        gap = (next_begun - begun).total_seconds() - count / rate
        # Times are read to the microsecond.
        return f"there is a gap of {gap:.3g} s" if abs(gap) > max(2e-6, 1 / rate) else None
    return "there may be a gap"


def description(datatype: str, channels: int, sample_rate: float | None) -> bytes:
    about: dict[str, Any] = {"core:datatype": datatype, "core:version": "1.2.0"}
    about |= {"core:num_channels": channels} | (
        {"core:sample_rate": sample_rate} if sample_rate else {}
    )
    content = {"global": about, "captures": [{"core:sample_start": 0}], "annotations": []}
    return json.dumps(content, indent=2).encode()
