"""Feedback without a cycle: a subgraph that runs several times over each frame."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
from pydantic import Field, PrivateAttr

from fiberflow.flowgraph.core.block import LONGEST_FRAME, Block
from fiberflow.flowgraph.core.errors import FlowgraphError, unknown
from fiberflow.flowgraph.core.findings import Findings
from fiberflow.flowgraph.core.lifecycle import (
    awaits_audit,
    findings_of,
    ignore_inputs,
    key_of,
    setup_of,
    tallies_of,
)
from fiberflow.flowgraph.core.ports import Input, Output
from fiberflow.flowgraph.core.stream import Array, Stream
from fiberflow.flowgraph.core.tally import Tally, merge_tallies
from fiberflow.flowgraph.core.units import Count
from fiberflow.flowgraph.core.wiring import INLET
from fiberflow.flowgraph.hierarchy.subgraph import Composite, partner
from fiberflow.flowgraph.scheduler.array_network import ArrayNetwork
from fiberflow.flowgraph.scheduler.framing import reframe
from fiberflow.flowgraph.scheduler.network import Nesting, Network

STOP = "stop"


class Loop(Composite, Nesting):
    """Iterative receiver: runs a subgraph several times over each frame, with feedback.

    Its passes are the outer iterations of turbo equalization, or of bit-interleaved coded
    modulation with iterative decoding (BICM-ID).

    For each name in `carry`, what reaches `out.NAME` enters `in.NAME` in the next pass; the first
    pass gets zeros, unless that input is connected. A frame leaves early once all that it gives to
    `out.stop` is non-zero. Results inside are kept by pass, as `NAME[0].block` and so on, and count
    the frames that were still in the loop.

    Example:
        The decoder's extrinsic LLRs return to the demapper as its a priori LLRs.

        >>> inside = {"demapper": b.SoftDemapper(), "decoder": b.Decoder()}
        >>> wires = ["in -> demapper -> decoder -> out", "decoder.valid -> out.stop"]
        >>> wires += ["decoder.extrinsic -> out.prior", "in.prior -> demapper.prior"]
        >>> receiver = b.Loop(4, blocks=inside, connections=wires, carry=["prior"])
        >>> link = [b.Encoder(b.AR4JA("1/2", lift=128)), b.Modulator(b.QAM(16)), b.AWGN(es_n0=10)]
        >>> bits = np.random.default_rng(1).integers(2, size=4096)
        >>> np.array_equal(b.Subgraph(blocks=[*link, receiver])(bits, seed=1), bits)
        True
    """

    keywords = (
        "outer iterations",
        "iterative decoding",
        "BICM-ID",
        "turbo equalization",
        "feedback",
    )

    times: Count = Field(
        ge=1, le=10_000, description="Maximum number of passes, or outer iterations."
    )
    carry: tuple[str, ...] = Field(
        (),
        description="Names of the ports fed back from each pass to the next; `in` carries `out` "
        "to `in`. Nothing is fed back if left out.",
    )

    _array_network: ArrayNetwork = PrivateAttr()
    _blanks: dict[str, Array] = PrivateAttr()
    _passes: list[list[Block]] = PrivateAttr()

    @property
    def _carried(self) -> list[str]:
        return ["input" if name == INLET else name for name in self.carry]

    def inputs(self) -> dict[str, Input]:
        ports = super().inputs()
        fed = {name: port for name, port in ports.items() if name not in self._carried}
        carried = {name: port for name, port in ports.items() if name not in fed}
        return fed | {
            name: Input(*port.kinds, optional=bool(fed)) for name, port in carried.items()
        }

    def outputs(self) -> dict[str, Output]:
        return {name: port for name, port in super().outputs().items() if name != STOP}

    def prepare(self, *streams: Stream | None) -> tuple[Stream, ...]:
        given = {name: s for name, s in zip(self.inputs(), streams, strict=True) if s is not None}
        if not given:
            raise FlowgraphError("needs a connected input")
        carriable = [name for name in self.inputs() if partner(name) in self.outputs()]
        for name in self._carried:
            if name not in carriable:
                cause = (
                    f"{unknown('port', name, carriable)} (it needs both in.{name} and out.{name})"
                )
                raise FlowgraphError(cause, parameter="carry")
        self._array_network = array_network = self._enclose(given)
        network = array_network.network
        self.rely_on(*(fact for name in given for fact in array_network.relied_on(name)))
        for node in network.nodes.values():
            if node.framed and setup_of(node.block).look_ahead:
                cause = "holds frames back, as for a code without an end, so no Loop can repeat it"
                raise FlowgraphError(cause, place=node.block.place(), block=node.path)
        for name in self._carried:
            inlet, outlet = array_network.inlets[name], array_network.outlets[partner(name)]
            if (ratio := network.item_rate(outlet) / network.item_rate(inlet)) != 1:
                cause = f"'{name}' comes back with {ratio} times the items that it went in with"
                raise FlowgraphError(cause, parameter="carry")

        # The shortest time in which every block inside takes a whole number of steps.
        rates = [node.rate for node in network.nodes.values()]
        period = Fraction(
            math.lcm(*(rate.denominator for rate in rates)),
            math.gcd(*(rate.numerator for rate in rates)),
        )
        if period > LONGEST_FRAME:
            raise FlowgraphError(
                f"the frames inside first line up after {int(period)} values; "
                "choose frame lengths with a common factor"
            )
        ends = {**array_network.inlets, **array_network.outlets}
        lengths = {name: int(period * network.item_rate(end)) for name, end in ends.items()}
        for name, end in array_network.inlets.items():
            if period * network.item_rate(end) != lengths[name]:
                raise FlowgraphError(f"in.{name} and out.{name} differ in rate; rename one")
        self.set_frames(**{name: length for name, length in lengths.items() if name != STOP})
        unread = {name for name in given if not network.products[array_network.inlets[name]].used}
        ignore_inputs(self, unread)
        self.set_effort(self.times * network.effort)
        self._blanks = {}
        for name in self._carried:
            stream = array_network.stream(partner(name))
            self._blanks[name] = np.zeros((1, *stream.item_shape, lengths[name]), stream.dtype)
        return tuple(array_network.stream(name) for name in self.outputs())

    def _enclose(self, given: dict[str, Stream]) -> ArrayNetwork:
        """Find the facts of the carried ports, which depend on themselves, by trying each kind."""
        inputs, outlets = self.inputs(), list(super().outputs())
        unfed = [name for name in self._carried if name not in given]

        def enclose(guess: dict[str, Stream]) -> ArrayNetwork:
            prefix = f"{self.path_in_graph}."
            return ArrayNetwork(self._blocks, self._wires, given | guess, outlets, prefix)

        failures = []
        for kinds in product(*(inputs[name].kinds for name in unfed)):
            guess = {name: kind() for name, kind in zip(unfed, kinds, strict=True)}
            try:
                trial = enclose(guess)
                for name in self._carried:
                    sent, back = (given | guess)[name], trial.stream(partner(name))
                    if type(sent) is not type(back):
                        cause = f"'{name}' goes in as {sent.noun} and comes back as {back.noun}"
                        raise FlowgraphError(cause, parameter="carry")
            except FlowgraphError as error:
                failures.append(error)
            else:
                return enclose({name: trial.stream(partner(name)) for name in unfed})
        raise failures[0]

    def start(self) -> None:
        self._passes = []

    def work(self, *batches: Array | None) -> tuple[Array, ...]:
        inputs = {name: b for name, b in zip(self.inputs(), batches, strict=True) if b is not None}
        frames = len(next(iter(inputs.values())))
        inputs = {name: blank.repeat(frames, 0) for name, blank in self._blanks.items()} | inputs
        remaining = np.arange(frames)
        results: dict[str, Array] = {}
        for index in range(self.times):
            if index == len(self._passes):
                seed, shard, path = key_of(self)
                audited = awaits_audit(self) and index == 0
                self._passes.append(
                    self._array_network.start(seed, shard, f"{path}[{index}].", audited)
                )
            outputs = self._array_network.evaluate(self._passes[index], inputs)
            outputs = {name: reframe(batch, len(remaining)) for name, batch in outputs.items()}
            for name, batch in outputs.items():
                if index == 0:
                    results[name] = batch.copy()
                else:
                    results[name][remaining] = batch
            inputs |= {name: outputs[partner(name)] for name in self._carried}
            if STOP in outputs:
                going = ~outputs[STOP].reshape(len(remaining), -1).all(axis=1)
                if not going.any():
                    break
                remaining = remaining[going]
                inputs = {name: batch[going] for name, batch in inputs.items()}
        return tuple(results[name] for name in self.outputs())

    def finish(self, complete: bool) -> None:
        for blocks in self._passes:
            for block in blocks:
                block.finish(complete)

    def inner_network(self) -> Network:
        return self._array_network.network

    def _findings(self) -> Findings:
        inside = (block for blocks in getattr(self, "_passes", []) for block in blocks)
        return (
            *super()._findings(),
            *(finding for block in inside for finding in findings_of(block)),
        )

    def _tallies(self) -> dict[str, Tally]:
        tallies: dict[str, Tally] = {}
        for index, blocks in enumerate(getattr(self, "_passes", [])):
            for path, tally in (item for block in blocks for item in tallies_of(block).items()):
                if (placed := tally.in_pass(index)) is None:
                    tallies[path] = tally
                else:
                    own = key_of(self)[2]
                    joint = own + path.removeprefix(f"{own}[{index}]")
                    tallies = merge_tallies(tallies, {joint: placed})
        return tallies
