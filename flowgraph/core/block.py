"""The base classes of blocks."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from types import FunctionType
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

import numpy as np
from pydantic import BeforeValidator, ConfigDict, Field, PrivateAttr

from fiberflow.flowgraph.core.component import Component, ordered_parameters
from fiberflow.flowgraph.core.errors import UNNAMED, FlowgraphError, FlowgraphWarning, unknown
from fiberflow.flowgraph.core.findings import Findings, distinct
from fiberflow.flowgraph.core.naming import without_copies
from fiberflow.flowgraph.core.parameters import Parameter
from fiberflow.flowgraph.core.ports import BoundPort, Input, Output, Port
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.tally import Tally

Direction = TypeVar("Direction", bound=Port)

LONGEST_FRAME = 2**26
_MOST_FINDINGS = 20
_SILENCE = "Names of the warnings to silence, here and in the blocks inside."
_DISABLED = "Leave the block and its wires out of the run."


def _names(given: Any) -> Any:
    return given.replace(",", " ").split() if isinstance(given, str) else given or ()


@dataclass(frozen=True)
class Setup:
    """What a block and the engine have told each other while it was prepared."""

    path: str = ""
    used_outputs: frozenset[str] = frozenset()
    lengths: Mapping[str, int] = field(default_factory=dict)
    framed: bool = False
    effort: int = 1
    warm_up: int = 0
    look_ahead: int = 0
    relied_on: frozenset[str] = frozenset()
    ignored_inputs: frozenset[str] = frozenset()
    """Connected, but read by nothing inside, so that any rate will do."""
    whole: bool = False
    """Whether it is called on arrays, so that its one batch is the whole stream."""


class Block(Component):
    """Base class of all blocks: parameters, ports, and a method on arrays.

    Parameters are pydantic fields, and ports are `Input` and `Output` attributes. A subclass needs
    only `work`, which processes a batch of frames.

    The engine calls `prepare` once, on a copy, with the facts of each input: what is known of a
    stream by design, such as its sample rate. A run is split into shards, which are independent
    stretches of it. Each takes a shallow copy of the prepared block, and calls `start`, `work` for
    every batch, and `finish`. `prepare` and `work` take one argument for each input and return one
    value for each output, in the order of declaration. State goes in attributes whose names start
    with an underscore.

    Example:
        >>> from fiberflow.flowgraph import Block, Input, Number, Output
        >>> class FixedPhaseShift(Block):
        ...     angle: Number = 0.0
        ...     input = Input(b.Symbols)
        ...     output = Output(b.Symbols)
        ...     def work(self, symbols):
        ...         return symbols * np.exp(1j * self.angle)
        >>> np.allclose(FixedPhaseShift(angle=np.pi / 2)(np.ones(4, complex)), 1j)
        True
    """

    model_config = ConfigDict(ignored_types=(Port,))

    single_shard: ClassVar[bool] = False
    """Whether the block streams from or to the outside, so that a run cannot be split."""

    category: ClassVar[str] = ""
    """Its heading in the palette and the reference, if not the one that follows from its kind."""

    name: str | None = Field(default=None, description="The block's name in results and messages.")
    bypass: bool = Field(default=False, description="Pass the first input on, and do nothing.")
    disabled: bool = Field(default=False, description=_DISABLED)
    silence: Annotated[tuple[str, ...], BeforeValidator(_names)] = Field(
        default=(), description=_SILENCE
    )

    _for_authors: ClassVar[tuple[str, ...]] = (
        *Component._for_authors,
        *("prepare", "start", "work", "audit", "finish", "filler", "warn", "report", "rng"),
        *("set_frames", "set_ratio", "set_effort", "set_warm_up", "set_look_ahead", "rely_on"),
        *("is_used", "path_in_graph", "category", "single_shard", "finite", "flushes"),
        *("counts_errors", "is_scope"),
    )
    _reads_at_once: ClassVar[bool] = False
    _calls_out: ClassVar[bool] = False
    """Whether it is the library's, but hands its batches to a user's code."""

    _setup: Setup = Setup()
    _key: tuple[int, int, str] = (0, 0, "")
    _generator: np.random.Generator | None = PrivateAttr(None)
    _tally: Tally | None = PrivateAttr(None)
    _found: Findings = ()
    _audits: int = 0

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """A user's method, property or port called `disabled` is no default of that parameter."""
        own = getattr(cls.model_fields.get("disabled"), "default", None)
        if isinstance(own, FunctionType | property | Port):
            del cls.model_fields["disabled"]
            cls.disabled = own  # type: ignore[assignment]

    @classmethod
    def _own_parameters(cls) -> list[Parameter]:
        common = Block.parameters().keys() - (() if can_disable(cls) else {"disabled"})
        return [one for one in ordered_parameters(cls) if one.name not in common]

    @classmethod
    def _port_lines(cls) -> list[str]:
        sides = {"In": declared_ports(cls, Input), "Out": declared_ports(cls, Output)}
        return [
            f"{label}: {', '.join(f'`{name}` ({port})' for name, port in ports.items())}"
            for label, ports in sides.items()
            if ports
        ]

    def prepare(self, *streams: Any, **unused: Any) -> Any:
        """Turn the facts of the inputs into those of the outputs; by default, pass the first on."""
        if not streams:
            return tuple(port.kinds[0]() for port in self.outputs().values())
        return tuple(
            streams[0] if isinstance(streams[0], port.kinds) else streams[0].to(port.kinds[0])
            for port in self.outputs().values()
        )

    def start(self) -> None:
        """Set up the state of one shard."""

    @abstractmethod
    def work(self, *batches: Any, **unused: Any) -> Any:
        """Process one batch."""

    def audit(self, *batches: Any, **unused: Any) -> None:
        """Check the block's assumptions, and `warn` of any that fails.

        Once a run, it gets a batch of each input and then what `work` made of them for each
        output. It runs on a copy, so that it changes no state and no random draw.
        """

    def finish(self, complete: bool) -> None:
        """Release what `start` took. `complete` is false if the shard failed or was cut short."""

    def set_frames(self, **lengths: int) -> None:
        """In `prepare`: work on whole frames, of these lengths at the named ports."""
        self.set_ratio(**lengths)
        self._setup = replace(self._setup, framed=True)

    def set_ratio(self, **lengths: int) -> None:
        """In `prepare`: work on any whole multiple of these lengths. A port left out has 1."""
        ports = [*self.inputs(), *self.outputs()]
        for name, length in lengths.items():
            if name not in ports:
                raise FlowgraphError(unknown("port", name, ports))
            if length < 1:
                raise FlowgraphError(f"a frame at '{name}' needs a length of 1 or more")
            if length > LONGEST_FRAME:
                cause = (
                    f"a frame at '{name}' would hold {length} items; the limit is {LONGEST_FRAME}"
                )
                raise FlowgraphError(cause)
        lengths = {name: int(length) for name, length in lengths.items()}
        self._setup = replace(self._setup, lengths=lengths, framed=False)

    def set_effort(self, effort: float) -> None:
        """In `prepare`: say roughly how many passes over its data the block's work is worth.

        The engine keeps the shards of a slow graph short.
        """
        self._setup = replace(self._setup, effort=max(round(effort), 1))

    def set_warm_up(self, frames: int) -> None:
        """In `prepare`: make the meters downstream skip this block's first frames in a shard."""
        self._setup = replace(self._setup, warm_up=frames)

    def set_look_ahead(self, frames: int) -> None:
        """In `prepare`: say how many frames it may hold back, so that no shard waits for them."""
        self._setup = replace(self._setup, look_ahead=frames)

    def rely_on(self, *facts: str) -> None:
        """In `prepare`: name facts that set its result, so that the audit is strict upstream."""
        self._setup = replace(self._setup, relied_on=self._setup.relied_on.union(facts))

    def warn(
        self,
        message: str,
        *,
        name: str = UNNAMED,
        cure: str = "",
        measured: float | None = None,
        promised: float | None = None,
        parameter: str | None = None,
    ) -> None:
        """Tell the user of something doubtful, once a run. The engine adds the place.

        `name` is the short word by which the warning can be silenced.
        """
        finding = FlowgraphWarning(
            message, name=name, cure=cure, measured=measured, promised=promised, parameter=parameter
        )
        self._keep([finding])

    def _keep(self, findings: Iterable[FlowgraphWarning]) -> None:
        path = without_copies(self._setup.path)
        placed = (one.at(self.place(one.parameter), path) for one in findings)
        self._found = distinct([*self._found, *placed])[:_MOST_FINDINGS]

    def is_used(self, output: str) -> bool:
        """Whether anything reads an output. `work` may give `None` for one that is not used."""
        return output in self._setup.used_outputs

    @property
    def path_in_graph(self) -> str:
        """From `prepare` on: its name after those of the subgraphs around it."""
        return self._setup.path

    @property
    def rng(self) -> np.random.Generator:
        """This block's own generator, keyed by the seed, the shard and the block's path."""
        if self._generator is None:
            digest = hashlib.blake2b(repr(self._key).encode(), digest_size=16).digest()
            self._generator = np.random.Generator(np.random.SFC64(int.from_bytes(digest)))
        return self._generator

    def report(self, tally: Tally) -> None:
        """Add a measurement to the block's results."""
        self._tally = tally if self._tally is None else self._tally.merged(tally)

    def inputs(self) -> Mapping[str, Input]:
        """The input ports by name, in the order of declaration."""
        return declared_ports(type(self), Input)

    def outputs(self) -> Mapping[str, Output]:
        """The output ports by name, in the order of declaration."""
        return declared_ports(type(self), Output)

    def __call__(self, *arrays: Any, seed: int | None = None, **facts: Any) -> Any:
        """Run on arrays, one for each input, and give the first output or a sink's result.

        Keywords give further inputs by name, and facts such as `sample_rate`. With no `seed`,
        every call draws fresh noise.
        """
        from fiberflow.flowgraph.scheduler.array_calls import call

        first = list(self.outputs())[:1]
        return next(iter(call(self, arrays, facts, seed, first).values()), None)

    def apply(self, *arrays: Any, seed: int | None = None, **facts: Any) -> dict[str, Array]:
        """Like a call, but gives every output by name."""
        from fiberflow.flowgraph.scheduler.array_calls import call

        return call(self, arrays, facts, seed, list(self.outputs()))

    def _silences(self, path: str) -> Iterator[tuple[str, tuple[str, ...]]]:
        """What is silenced here and inside, by path."""
        if self.silence and can_silence(self):
            yield path, self.silence

    def _findings(self) -> Findings:
        """Of a shard's copy, and of the blocks that it runs itself."""
        return self._found

    def _nested(self) -> Iterator["Block"]:
        """This block and all inside it, unless it is bypassed or disabled."""
        if not (self.bypass or is_disabled(self)):
            yield self

    def _tallies(self) -> dict[str, Tally]:
        return {} if self._tally is None else {self._key[2]: self._tally}


class Source(Block):
    """Base class of blocks that have no input.

    `work(count)` gives that many frames; fewer mean that it has ended. A source that ends sets
    `finite` and `single_shard`. With `flushes`, its `filler` then pushes the tail through the
    graph; otherwise the run ends when no block can advance.

    Example:
        >>> from fiberflow.flowgraph import Output, Source
        >>> class SparseOnes(Source):
        ...     output = Output(b.Bits)
        ...     def work(self, count):
        ...         return self.rng.random((1, count)) < 0.1
        >>> graph = ff.Flowgraph()
        >>> graph.connect(SparseOnes(name="source"), b.BitScope())
        >>> round(float(graph.record("source", length=100_000)["source"].mean()), 2)
        0.1
    """

    finite: ClassVar[bool] = False
    flushes: ClassVar[bool] = True
    """Whether filler follows the end. Otherwise the run ends when no block can advance."""

    def filler(self, count: int) -> Array | None:
        """What pushes the tail through the graph after the end; zeros if `None`."""
        return None


class Sink(Block):
    """Base class of blocks that have no output: meters, scopes and file writers.

    A meter passes a `Tally` of sums to `report` for each batch. A scope also sets `is_scope`. After
    a finite source, the last frame may be short.

    Example:
        >>> from dataclasses import dataclass
        >>> from fiberflow.flowgraph import Input, Sink, Tally
        >>> @dataclass(frozen=True, repr=False)
        ... class HammingWeight(Tally):
        ...     ones: int = 0
        ...     shown = ("ones",)
        >>> class HammingWeightMeter(Sink):
        ...     input = Input(b.Bits)
        ...     def work(self, bits):
        ...         self.report(HammingWeight(int(bits.sum())))
        >>> HammingWeightMeter()([1, 0, 1, 1])
        <HammingWeight: ones 3>
    """

    counts_errors: ClassVar[bool] = False
    """Whether it reports an `ErrorTally`, which stop rules can read."""

    is_scope: ClassVar[bool] = False
    """Whether its tally has panels to draw."""

    _second_choice: ClassVar[bool] = False
    """Whether stop rules read any other counter in its place, as they do for a scope."""


def is_first_choice(counter: Sink) -> bool:
    return not (counter.is_scope or counter._second_choice)


def can_silence(block: Block) -> bool:
    """A user's block may have a parameter of its own by that name."""
    return type(block).model_fields["silence"].description == _SILENCE


def can_disable(kind: type[Block]) -> bool:
    """A user's block may have a parameter of its own by that name."""
    parameter = kind.parameters().get("disabled")
    return parameter is not None and parameter.field.description == _DISABLED


def is_disabled(block: Block | None) -> bool:
    return block is not None and vars(block).get("disabled") is True and can_disable(type(block))


@cache
def declared_ports(cls: type[Block], direction: type[Direction]) -> dict[str, Direction]:
    attributes = {name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}
    return {name: port for name, port in attributes.items() if isinstance(port, direction)}


def facts_of_outputs(block: Block, prepared: Any) -> list[Stream]:
    """What `prepare` returned, as one stream for each output."""
    streams = (
        [] if prepared is None else list(prepared) if isinstance(prepared, tuple) else [prepared]
    )
    ports = list(block.outputs().values())
    if len(streams) != len(ports) or not all(
        isinstance(stream, port.kinds) for stream, port in zip(streams, ports, strict=True)
    ):
        wanted = ", ".join(port.noun for port in ports) or "nothing"
        raise FlowgraphError(f"prepare must return the facts of each output ({wanted})")
    return streams


class NumberedPorts(Block):
    """A block with a port for each layer, or for each channel."""

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name[-1].isdigit() and name in (*self.inputs(), *self.outputs()):
                return BoundPort(self, name)
            return super().__getattr__(name)
