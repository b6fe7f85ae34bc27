"""Tallies as plain JSON, exactly, so that a store holds no pickles and outlives a release."""

import dataclasses
import json
from typing import Any

import numpy as np

from fiberflow.flowgraph.core.errors import FlowgraphError
from fiberflow.flowgraph.core.findings import Findings, from_dict
from fiberflow.flowgraph.core.tally import TALLIES, Tally
from fiberflow.flowgraph.scheduler.shard import Outcome


def encode(outcome: Outcome, shown: Findings, audited: bool) -> str:
    """`shown` are the point's warnings. The findings hold the silenced ones too."""
    tallies = {}
    for path, tally in outcome.tallies.items():
        try:
            tallies[path] = _encode(tally)
        except TypeError as error:
            raise FlowgraphError(str(error), block=path) from None
    seconds = sum(outcome.seconds.values())
    record: dict[str, Any] = {"tallies": tallies, "seconds": seconds, "supplied": outcome.supplied}
    if audited:
        record["audit"] = [finding.to_dict() for finding in outcome.findings]
    if shown:
        record["warnings"] = [warning.to_dict() for warning in shown]
    return json.dumps(record)


def is_audited(text: str) -> bool:
    return "audit" in json.loads(text)


def warnings_in(text: str | None) -> Findings:
    found = json.loads(text).get("warnings", ()) if text and '"warnings"' in text else ()
    return tuple(map(from_dict, found))


def decode(text: str) -> Outcome:
    """The time comes back as one sum, under an empty name."""
    record = json.loads(text)
    tallies = {path: _decode(tally) for path, tally in record["tallies"].items()}
    findings = tuple(map(from_dict, record.get("audit", ())))
    return Outcome(tallies, {"": record["seconds"]}, record["supplied"], findings)


def _encode(value: Any) -> Any:
    if isinstance(value, Tally):
        fields = {f.name: _encode(getattr(value, f.name)) for f in dataclasses.fields(value)}
        return {"tally": type(value).__name__, "fields": fields}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
        values = _encode(value.ravel().tolist())
        return {"array": value.dtype.name, "shape": value.shape, "values": values}
    if isinstance(value, np.generic) and value.dtype.kind in "biufc":
        return _encode(value.item())
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value))}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, int | float | str | None):
        return value
    raise TypeError(
        f"a sweep can store numbers, texts and arrays, but not a {type(value).__name__}"
    )


def _decode(value: Any) -> Any:
    match value:
        case {"tally": name, "fields": fields}:
            if name not in TALLIES:
                raise FlowgraphError(f"the store holds a {name}; import the block that defines it")
            return TALLIES[name](**{key: _decode(item) for key, item in fields.items()})
        case {"array": dtype, "shape": shape, "values": values}:
            return np.array(_decode(values), dtype).reshape(shape)
        case {"complex": parts}:
            return complex(*parts)
        case {"tuple": items}:
            return tuple(_decode(items))
        case list():
            return [_decode(item) for item in value]
    return value
