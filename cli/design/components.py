"""Reads a code or a constellation from an option's text."""

import re
from pathlib import Path
from typing import Any

from fiberflow import blocks as b
from fiberflow.flowgraph import Flowgraph, FlowgraphError
from fiberflow.flowgraph.files.document import parse_value


def _as_in_a_graph(block: Any, parameter: str, value: Any) -> Any:
    graph = Flowgraph()
    graph.connect(b.RandomBits(), block)
    graph.set(f"{block.name}.{parameter}", value)
    return getattr(graph.blocks[block.name], parameter)


def code_as_in_a_graph(value: Any) -> b.Code:
    code: b.Code = _as_in_a_graph(b.Encoder(name="encoder", code=b.Uncoded(n=1)), "code", value)
    return code


def read_code(text: str) -> Any:
    """An AR4JA code gets a small lifting, since only its protograph matters here."""
    if named := re.fullmatch(r"ar4ja[- :]*([\d./]+)", text.strip(), re.IGNORECASE):
        return b.AR4JA(rate=named[1], lift=32)
    if text.lstrip().startswith("{"):
        return code_as_in_a_graph(parse_value(text))
    if Path(text).is_file():
        return b.LDPC(path=text)
    forms = "AR4JA-2/3 or '{type: Protograph, base: [[3, 3]], lift: 100}'"
    raise FlowgraphError(f"--code {text} is no file, and not like {forms}")


def read_constellation(text: str, forms: str = "64-QAM or 8-PSK") -> Any:
    if named := re.fullmatch(r"(\d+)-?(qam|psk|pam|ipq)", text.strip(), re.IGNORECASE):
        return getattr(b, named[2].upper())(order=int(named[1]))
    if text.lstrip().startswith("{"):
        modulator = b.Modulator(name="modulator", constellation=b.PSK(order=2))
        return _as_in_a_graph(modulator, "constellation", parse_value(text))
    if Path(text).is_file():
        return b.Constellation(path=text)
    raise FlowgraphError(f"--constellation {text} is no file, and not like {forms}")
