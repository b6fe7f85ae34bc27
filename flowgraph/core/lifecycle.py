"""How the engine copies a block, and what it reads from the copies.

These are functions, so that they take no name that a block may want for a parameter.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from fiberflow.flowgraph.core.block import Block, Setup
from fiberflow.flowgraph.core.component import is_foreign
from fiberflow.flowgraph.core.errors import FlowgraphWarning
from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.core.tally import Tally

Copied = TypeVar("Copied", bound=Block)

AUDITS = 8
"""The most batches of a block that are audited, if they are too short to tell."""


def copy_to_prepare(block: Copied, path: str, used_outputs: Iterable[str] = ()) -> Copied:
    copy = block.model_copy()
    copy._setup, copy._found, copy._audits = Setup(path, frozenset(used_outputs)), (), 0
    return copy


def copy_for_shard(
    block: Copied, seed: int, shard: int, path: str, audited: bool = False
) -> Copied:
    """Much faster than `model_copy`. State is set in `__dict__`, so the rest can be shared."""
    copy, audits = object.__new__(type(block)), AUDITS if audited else 0
    fresh = {"_generator": None, "_tally": None, "_found": (), "_audits": audits}
    object.__setattr__(copy, "__dict__", block.__dict__ | fresh | {"_key": (seed, shard, path)})
    for slot in ("__pydantic_fields_set__", "__pydantic_extra__", "__pydantic_private__"):
        object.__setattr__(copy, slot, getattr(block, slot))
    return copy


def copy_for_audit(block: Copied) -> Copied:
    """With a generator of its own."""
    seed, shard, path = block._key
    return copy_for_shard(block, seed, shard, f"the audit of {path}")


def runs_foreign_code(block: Block) -> bool:
    return block._calls_out or is_foreign(block.work)


def setup_of(block: Block) -> Setup:
    return block._setup


def ignore_inputs(block: Block, names: Iterable[str]) -> None:
    block._setup = replace(block._setup, ignored_inputs=frozenset(names))


def give_whole_stream(block: Block) -> None:
    block._setup = replace(block._setup, whole=True)


def key_of(block: Block) -> tuple[int, int, str]:
    """The seed, the shard and the path of a shard's copy."""
    return block._key


def has_drawn(block: Block) -> bool:
    return block._generator is not None


def awaits_audit(block: Block) -> bool:
    return block._audits > 0


def count_audit(block: Block, conclusive: bool) -> None:
    block._audits -= AUDITS if conclusive else 1


def keep_findings(block: Block, findings: Iterable[FlowgraphWarning]) -> None:
    block._keep(findings)


def findings_of(block: Block) -> Findings:
    """Its own, and those of the blocks that it has run itself."""
    return block._findings()


def tallies_of(block: Block) -> dict[str, Tally]:
    """By path: its own, or those of the blocks that it has run itself."""
    return block._tallies()


def silences_of(block: Block, path: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    """What is silenced here and inside, by path."""
    return block._silences(path)


def walk(blocks: Iterable[Block]) -> Iterator[Block]:
    """These blocks and all inside them, unless they are bypassed or disabled."""
    return (inner for block in blocks for inner in block._nested())
