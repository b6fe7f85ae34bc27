"""The power and the generalized SNR of every channel of a link, and its best launch."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, Self, cast

import numpy as np
import scipy

from fiberflow.blocks.channels.fiber.interference import (
    Accumulation,
    Model,
    doubts_of,
    noises_of,
)
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.measurement.scopes.band import in_decibels
from fiberflow.blocks.streams.light import Light, LinkElement, carry, doubts_about
from fiberflow.blocks.units import OSNR_BANDWIDTH
from fiberflow.design.arguments import check_choice, check_type, whole, within
from fiberflow.design.links.band import Band, Launch, launch_of
from fiberflow.design.links.route import Route, link_in, named, unrolled
from fiberflow.design.links.simulation import simulation_of
from fiberflow.design.links.throughput import achievable_bits, net_bits, required_snr_of
from fiberflow.flowgraph import Array, Block, Flowgraph, FlowgraphError, FlowgraphWarning
from fiberflow.flowgraph.core.findings import issue
from fiberflow.flowgraph.core.units import DECIBEL
from fiberflow.flowgraph.scheduler.audit import implausible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = {
    "frequency": "Frequency (THz)",
    "power_dbm": "Power (dBm)",
    "osnr_db": "OSNR (dB)",
    "snr_nli_db": "Nonlinear SNR (dB)",
    "gsnr_db": "GSNR (dB)",
}
_FAINT = -40.0
_MOST_OFFSET, _MOST_TILT = 30.0, 20.0
"""In dB: how far the optimum is sought, in the mean and from edge to edge."""


class WidebandLink:
    """Power, OSNR, nonlinear SNR and generalized SNR (GSNR) of every channel of a WDM link.

    It passes the channels' mean powers through the same blocks that a graph simulates, with Raman
    scattering and pumps where a span has them. The nonlinear interference (NLI) is the closed-form
    ISRS GN model of Semrau et al. (2019), corrected for each band's constellation:

        1/GSNR = 1/OSNR + 1/SNR_NLI

    Arrays run from the lowest frequency. All three ratios are in the signal's bandwidth, so the
    GSNR is the Es/N0 of a receiver; `osnr_01nm_db` is the OSNR in 12.5 GHz.

    Args:
        bands: A `Band` of channels, or a list of them.
        blocks: List of `FiberSpan`, `EDFA`, `Attenuator` and `GainEqualizer`, which may stand in a
            `Repeat` or a `Subgraph`.
        model: `"isrs-gn"`, or `"gnpy"` for GNPy's analytic GN model, which leaves Raman scattering
            and the format out of the NLI.
        accumulation: `"coherent"` lets a channel's interference with itself grow faster than the
            number of spans.
        polarizations: Number of polarizations, 1 or 2.

    Example:
        >>> band = design.Band("64 GBd", channels=128, spacing="75 GHz", power="1 dBm")
        >>> span = [b.FiberSpan("80 km", fiber="SSMF", raman=True), b.EDFA(equalize=True)]
        >>> link = design.WidebandLink(band, b.Repeat(10, blocks=span))
        >>> link.gsnr_db[[0, 64, -1]].round(1).tolist()
        [19.6, 18.1, 17.0]
        >>> round(link.optimized().throughput() / 1e12)
        100
    """

    def __init__(
        self,
        bands: Band | Sequence[Band],
        blocks: Block | Sequence[Block] | Mapping[str, Block],
        *,
        model: Model = "isrs-gn",
        accumulation: Accumulation = "incoherent",
        polarizations: int = 2,
    ) -> None:
        listed: list[Any] = list(bands) if isinstance(bands, list | tuple) else [bands]
        for band in listed or [None]:
            check_type("bands", band, Band, "design.Band('64 GBd', channels=40, spacing='75 GHz')")
        if polarizations not in (1, 2):
            cause = f"should be 1 or 2, not {polarizations!r}"
            raise FlowgraphError(cause, parameter="polarizations")
        self._blocks = named(blocks)
        route = list(unrolled(self._blocks))
        parts = {id(block): (name, block) for name, block in reversed(route)}.values()
        for name, part in (*(("band", band) for band in listed), *parts):
            silenced = "unit" in getattr(part, "silence", ())
            issue(() if silenced else (one.at(None, name, None) for one in implausible(part)))
        self._start(launch_of(listed, polarizations), route, model, accumulation)

    @classmethod
    def from_graph(
        cls,
        graph: Flowgraph,
        *,
        model: Model = "isrs-gn",
        accumulation: Accumulation = "incoherent",
    ) -> Self:
        """The link of a graph, with its simulated channels and those of each `ChannelLoading`."""
        check_type("graph", graph, Flowgraph, "ff.load('c-plus-l')")
        link, (launch, route) = cls.__new__(cls), link_in(graph)
        link._blocks = {_plain(name): block for name, block in route}
        link._start(launch, route, model, accumulation)
        return link

    def _start(
        self, launch: Launch, route: Route, model: Model, accumulation: Accumulation
    ) -> None:
        check_choice("model", model, ("isrs-gn", "gnpy"))
        check_choice("accumulation", accumulation, ("incoherent", "coherent"))
        if model == "gnpy" and accumulation == "coherent":
            raise FlowgraphError("is incoherent in the model 'gnpy'", parameter="accumulation")
        light = replace(launch.light, power_conserving=model == "gnpy")
        self._launch, self._route = launch._replace(light=light), route
        self._model, self._accumulation = model, accumulation
        issue(self._calculate(judged=True))

    def _calculate(self, judged: bool = False) -> list[FlowgraphWarning]:
        light = self._launch.light
        spans: Route = []
        doubts: dict[tuple[int, str], FlowgraphWarning] = {}
        for name, block in self._route:
            element, before = cast(LinkElement, block), light
            try:
                light = carry(element, before)
            except FlowgraphError as error:
                raise FlowgraphError(error.cause, block=name, parameter=error.parameter) from None
            if len(light.passages) > len(spans):
                spans.append((name, block))
            for doubt in doubts_about(element, before, light) if judged else ():
                if doubt.name not in block.silence:
                    doubts.setdefault((id(block), doubt.name), doubt.at(None, name, None))
        if not 1e-25 < light.signal.min() <= light.signal.max() < 1e3:
            cause = f"the channels end with {light.signal.min():.3g} to {light.signal.max():.3g} W"
            raise FlowgraphError(f"{cause}; does an EDFA follow each span?", parameter="blocks")
        self._light, self._noises = light, noises_of(light, self._model, self._accumulation)
        found = list(doubts.values())
        if (
            judged
            and (weakest := 10 * math.log10(light.signal.min()) + 30) < _FAINT < self.launch_power
        ):
            cause = f"a channel ends at {weakest:.0f} dBm, where a receiver's own noise would count"
            found.append(
                FlowgraphWarning(cause, name="model", cure="does an EDFA follow each span?")
            )
        for index, doubt in doubts_of(light, self._noises, self._model) if judged else ():
            concerned = spans if index is None else [spans[index]]
            if not any(doubt.name in block.silence for _, block in concerned):
                found.append(doubt.at(None, None if index is None else spans[index][0], None))
        return found

    @property
    def frequency(self) -> Array:
        """The center of each channel, in Hz."""
        return self._light.grid.frequency.copy()

    @property
    def launch_dbm(self) -> Array:
        """The power of each channel at the start."""
        return np.asarray(10 * np.log10(self._launch.light.signal) + 30)

    @property
    def power_dbm(self) -> Array:
        """The power of each channel's signal at the end."""
        return np.asarray(10 * np.log10(self._noises.signal) + 30)

    @property
    def osnr_db(self) -> Array:
        """The signal over the noise of amplifiers, pumps and transceivers, in its own bandwidth."""
        return in_decibels(self._noises.ase + self._launch.noise)

    @property
    def osnr_01nm_db(self) -> Array:
        """The same with the noise of both polarizations in 12.5 GHz, as an `OSNRMeter` has it."""
        grid = self._light.grid
        bands = grid.symbol_rate * grid.polarizations / 2 / OSNR_BANDWIDTH
        return np.asarray(self.osnr_db + 10 * np.log10(bands))

    @property
    def snr_nli_db(self) -> Array:
        """The signal over its nonlinear interference."""
        return in_decibels(self._noises.nli)

    @property
    def gsnr_db(self) -> Array:
        """The signal over all noise."""
        return in_decibels(self._noises.ase + self._launch.noise + self._noises.nli)

    @property
    def eta(self) -> Array:
        """The NLI coefficient η in 1/W², referred to each channel's launch power."""
        return np.asarray(self._noises.nli / self._launch.light.signal**2)

    def profile(self, span: int = 1) -> tuple[Array, Array]:
        """Positions in km along a span, from 1, and powers in dBm as (positions, channels)."""
        if whole("span", span, 1) > len(self._light.passages):
            raise FlowgraphError(f"should be at most {len(self._light.passages)}", parameter="span")
        passage = self._light.passages[span - 1]
        return passage.positions.copy(), 10 * np.log10(passage.signal * np.exp(passage.levels)) + 30

    def rates(
        self,
        constellation: SignalSet | None = None,
        code: Code | None = None,
        *,
        required_snr: float | str | None = None,
        margin: float | str = 0.0,
    ) -> Array:
        """The data rate of each channel, in bit/s, at its GSNR less a `margin` in dB.

        Without a code it is the GMI of the constellation, or of each band's own, and for Gaussian
        symbols Shannon's capacity. With a code, a channel has its net rate if it reaches
        `required_snr`, and else none. That may be left out for a code with a published threshold.
        """
        link = self if constellation is None else self._with_format(constellation)
        grid, snr = link._light.grid, link.gsnr_db - within("margin", margin, -100, 100, DECIBEL)
        if code is not None:
            check_type("code", code, Code, "b.OFEC()")
        elif required_snr is not None:
            raise FlowgraphError("goes with a code", parameter="required_snr")
        bits = np.zeros(len(snr))
        for points in {id(one): one for one in grid.constellations}.values():
            own = np.array([one is points for one in grid.constellations])
            if code is None:
                bits[own] = achievable_bits(points, snr[own])
            elif points is None:
                raise FlowgraphError("must be given with a code", parameter="constellation")
            else:
                least = required_snr_of(points, code) if required_snr is None else required_snr
                reached = snr[own] >= within("required_snr", least, -100, 100, DECIBEL)
                bits[own] = net_bits(points, code) * reached
        return np.asarray(bits * grid.symbol_rate * grid.polarizations)

    def throughput(
        self,
        constellation: SignalSet | None = None,
        code: Code | None = None,
        *,
        required_snr: float | str | None = None,
        margin: float | str = 0.0,
    ) -> float:
        """The sum of the `rates`, in bit/s."""
        return float(
            self.rates(constellation, code, required_snr=required_snr, margin=margin).sum()
        )

    def _with_format(self, constellation: SignalSet) -> Self:
        check_type("constellation", constellation, SignalSet, "b.QAM(16)")
        light = self._launch.light
        grid = replace(light.grid, constellations=(constellation,) * len(light.signal))
        return self._launching(replace(light, grid=grid))

    def _launching(self, light: Light, judged: bool = False) -> Self:
        link = copy.copy(self)
        link._launch = self._launch._replace(light=light)
        issue(link._calculate(judged))
        return link

    def optimized(
        self, goal: Literal["throughput", "worst"] = "throughput", *, tilt: bool = True
    ) -> Self:
        """The same link at the launch power and tilt for the most throughput, or best worst GSNR.

        One offset and one slope in dB are added to all channels; `launch_power` and `launch_tilt`
        tell the result. Amplifiers keep their settings. Where a constellation's GMI is nearly
        full, the most throughput may cost the worst channel several dB.
        """
        check_choice("goal", goal, ("throughput", "worst"))
        if not (self._noises.nli.all() and (self._noises.ase + self._launch.noise).all()):
            raise FlowgraphError(
                "a link without noise or without the Kerr effect has no best power"
            )
        light, frequency = self._launch.light, self.frequency
        slope = (frequency - frequency.mean()) / (np.ptp(frequency) or 1)

        def launched(setting: Array) -> Light:
            signal = light.signal * 10 ** ((setting[0] + setting[1:].sum() * slope) / 10)
            return replace(light, signal=signal, launched=signal)

        def cost(setting: Array) -> float:
            try:
                link = self._launching(launched(setting))
            except FlowgraphError:  # too much power to solve for
                return math.inf
            return (
                -float(link.gsnr_db.min()) if goal == "worst" else -math.log(link.throughput() + 1)
            )

        size = 1 + (tilt and len(frequency) > 1)
        start = np.zeros(size)
        start[0] = np.clip((self.snr_nli_db - self.osnr_db - 3).mean() / 3, -15, 15)
        bounds = [(-_MOST_OFFSET, _MOST_OFFSET), (-_MOST_TILT, _MOST_TILT)][:size]
        simplex = start + np.vstack([np.zeros(size), np.eye(size)])
        options: Any = {"initial_simplex": simplex, "xatol": 0.005, "fatol": 1e-4}
        best = scipy.optimize.minimize(
            cost, start, method="Nelder-Mead", bounds=bounds, options=options
        )
        beyond = best.x + np.eye(size)[0]
        if abs(best.x[0]) > _MOST_OFFSET - 1 or cost(beyond) < best.fun + 1e-4:
            cause = "the launch power hardly matters, as an equalizer or an output limit resets it"
            issue([FlowgraphWarning(cause, name="model", cure="vary that block's power instead")])
        return self._launching(launched(best.x), judged=True)

    @property
    def launch_power(self) -> float:
        """The mean of the channels' launch powers in dBm."""
        return float(self.launch_dbm.mean())

    @property
    def launch_tilt(self) -> float:
        """The slope of the launch powers against frequency, in dB/THz."""
        offsets = (self.frequency - self.frequency.mean()) / 1e12
        return float(offsets @ (self.launch_dbm - self.launch_power) / (offsets @ offsets or 1))

    def graph(self, channels: int | Iterable[int] | None = None) -> Flowgraph:
        """A graph that simulates these channels, from 1, and calculates the rest as a loading.

        The middle channel is the default. Neighbors share one field. The meter `snrN` gives the
        SNR of channel N, and Gaussian symbols are sent as 16-QAM.
        """
        count = len(self.frequency)
        wanted = count // 2 + 1 if channels is None else channels
        listed = wanted if isinstance(wanted, Iterable) else [wanted]
        numbers = sorted({whole("channels", number, 1) for number in listed})
        if not numbers or numbers[-1] > count:
            raise FlowgraphError(f"should be numbers from 1 to {count}", parameter="channels")
        gathered = [one.glass.beta2 * one.length for one in self._light.passages]
        memory = float(abs(np.cumsum(gathered, axis=0)).max(initial=0))
        length = sum(one.length for one in self._light.passages)
        title = f"{len(numbers)} of {count} channels over {length:.5g} km"
        return simulation_of(self._launch, self._blocks, [n - 1 for n in numbers], memory, title)

    def to_dicts(self) -> list[dict[str, float]]:
        """For each channel: `frequency`, `power_dbm`, `osnr_db`, `snr_nli_db` and `gsnr_db`."""
        columns = (getattr(self, name).tolist() for name in COLUMNS)
        return [dict(zip(COLUMNS, row, strict=True)) for row in zip(*columns, strict=True)]

    def to_dataframe(self) -> Any:
        """The same as a pandas table, whose index is the channel's number."""
        try:
            import pandas
        except ImportError:
            raise FlowgraphError("needs pandas; `pip install pandas`, or use to_dicts") from None
        index = pandas.RangeIndex(1, len(self.frequency) + 1, name="channel")
        return pandas.DataFrame(self.to_dicts(), index)

    def _rows(self) -> Iterator[list[str]]:
        yield ["Channel", *COLUMNS.values()]
        for number, row in enumerate(self.to_dicts(), 1):
            frequency, *levels = row.values()
            yield [
                str(number),
                f"{frequency / 1e12:.4f}",
                *(f"{round(x, 2) + 0:.2f}" for x in levels),
            ]

    def __str__(self) -> str:
        headings = next(self._rows())
        lines = ("  ".join(map(str.rjust, row, map(len, headings))) for row in self._rows())
        return "\n".join(lines) + "\nThe ratios are in the signal's bandwidth."

    def __repr__(self) -> str:
        gsnr, spans = self.gsnr_db, len(self._light.passages)
        return (
            f"<WidebandLink: {len(gsnr)} channels, {spans} spans, GSNR from {gsnr.min():.2f} to "
            f"{gsnr.max():.2f} dB>"
        )

    def figure(self, ax: "Axes | Iterable[Axes] | None" = None) -> "Figure":
        """Draws the ratios and the powers against frequency; on one given `ax`, the ratios."""
        from fiberflow.flowgraph.display.figure import users_axes

        figure, every = users_axes(2, ax)
        ratios = {"OSNR": self.osnr_db, "Nonlinear SNR": self.snr_nli_db, "GSNR": self.gsnr_db}
        powers = {"Launched": self.launch_dbm, "Received": self.power_dbm}
        panels = ("SNR in the signal's band (dB)", ratios), ("Power per channel (dBm)", powers)
        for axes, (label, curves) in zip(every, panels, strict=False):
            for name, values in curves.items():
                style = "x" if name == "Received" else "."
                axes.plot(self.frequency / 1e12, values, style, markersize=4, label=name)
            low, high = axes.get_ylim()
            spare = max(1 - (high - low), 0) / 2
            axes.set(xlabel=COLUMNS["frequency"], ylabel=label, ylim=(low - spare, high + spare))
            axes.grid(alpha=0.3)
            axes.legend(fontsize="small")
        return figure


def _plain(path: str) -> str:
    return "".join(letter if letter.isalnum() else "_" for letter in path.replace("]", ""))
