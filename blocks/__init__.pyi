# Generated from the declarations by `make docs`.
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.flowgraph import Array, Block, Variable

from fiberflow.blocks.channels.awgn import AWGN as _AWGN
from fiberflow.blocks.channels.bsc import BSC as _BSC
from fiberflow.blocks.channels.edfa import EDFA as _EDFA
from fiberflow.blocks.channels.fiber.span import FiberSpan as _FiberSpan
from fiberflow.blocks.channels.filters import ISIChannel as _ISIChannel
from fiberflow.blocks.channels.filters import OpticalFilter as _OpticalFilter
from fiberflow.blocks.channels.gn_channel import GNChannel as _GNChannel
from fiberflow.blocks.channels.polarization import PDL as _PDL
from fiberflow.blocks.channels.polarization import PolarizationRotator as _PolarizationRotator
from fiberflow.blocks.channels.wdm import ChannelSelector as _ChannelSelector
from fiberflow.blocks.channels.wdm import Multiplexer as _Multiplexer
from fiberflow.blocks.channels.wdm import WDMComb as _WDMComb
from fiberflow.blocks.coding.algebraic.concatenated import Concatenated as _Concatenated
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH as _BCH
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import ReedSolomon as _ReedSolomon
from fiberflow.blocks.coding.code import Code as Code
from fiberflow.blocks.coding.code import Decoded as Decoded
from fiberflow.blocks.coding.code import DecoderSettings as DecoderSettings
from fiberflow.blocks.coding.code import Uncoded as _Uncoded
from fiberflow.blocks.coding.decoder import Decoder as _Decoder
from fiberflow.blocks.coding.encoder import Encoder as _Encoder
from fiberflow.blocks.coding.ldpc.coupled import SpatiallyCoupled as _SpatiallyCoupled
from fiberflow.blocks.coding.ldpc.irregular import IrregularLDPC as _IrregularLDPC
from fiberflow.blocks.coding.ldpc.parity_check import LDPC as _LDPC
from fiberflow.blocks.coding.ldpc.protograph import AR4JA as _AR4JA
from fiberflow.blocks.coding.ldpc.protograph import Protograph as _Protograph
from fiberflow.blocks.coding.ldpc.quasi_cyclic import QuasiCyclic as _QuasiCyclic
from fiberflow.blocks.coding.trellis.convolutional import Convolutional as _Convolutional
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode as _TrellisCode
from fiberflow.blocks.constellations.ipq import IPQ as _IPQ
from fiberflow.blocks.constellations.ipq import StarQAM as _StarQAM
from fiberflow.blocks.constellations.partitions import PAMProduct as _PAMProduct
from fiberflow.blocks.constellations.partitions import Partitioned as _Partitioned
from fiberflow.blocks.constellations.signal_set import SignalSet as SignalSet
from fiberflow.blocks.constellations.standard import APSK as _APSK
from fiberflow.blocks.constellations.standard import Constellation as _Constellation
from fiberflow.blocks.constellations.standard import PAM as _PAM
from fiberflow.blocks.constellations.standard import PSK as _PSK
from fiberflow.blocks.constellations.standard import QAM as _QAM
from fiberflow.blocks.dsp.apply import Apply as _Apply
from fiberflow.blocks.kernels.compiling import kernel as kernel
from fiberflow.blocks.mapping.bit_mapper import BitDemapper as _BitDemapper
from fiberflow.blocks.mapping.bit_mapper import BitMapper as _BitMapper
from fiberflow.blocks.mapping.interleaver import Deinterleaver as _Deinterleaver
from fiberflow.blocks.mapping.interleaver import Interleaver as _Interleaver
from fiberflow.blocks.mapping.layers import LayerJoiner as _LayerJoiner
from fiberflow.blocks.mapping.layers import LayerSplitter as _LayerSplitter
from fiberflow.blocks.mapping.scrambler import Scrambler as _Scrambler
from fiberflow.blocks.mapping.shaping import DistributionDematcher as _DistributionDematcher
from fiberflow.blocks.mapping.shaping import DistributionMatcher as _DistributionMatcher
from fiberflow.blocks.measurement.meters.errors import ErrorCounter as _ErrorCounter
from fiberflow.blocks.measurement.meters.information import InformationMeter as _InformationMeter
from fiberflow.blocks.measurement.meters.osnr import OSNRMeter as _OSNRMeter
from fiberflow.blocks.measurement.meters.power import PowerMeter as _PowerMeter
from fiberflow.blocks.measurement.meters.snr import SNRMeter as _SNRMeter
from fiberflow.blocks.measurement.meters.symbol_errors import SymbolErrorCounter as _SymbolErrorCounter
from fiberflow.blocks.measurement.scopes.ber import BERScope as _BERScope
from fiberflow.blocks.measurement.scopes.decisions import BitScope as _BitScope
from fiberflow.blocks.measurement.scopes.decisions import LLRScope as _LLRScope
from fiberflow.blocks.measurement.scopes.exit import EXITScope as _EXITScope
from fiberflow.blocks.measurement.scopes.exit import GaussianLLRs as _GaussianLLRs
from fiberflow.blocks.measurement.scopes.eye import EyeScope as _EyeScope
from fiberflow.blocks.measurement.scopes.scatter import ScatterScope as _ScatterScope
from fiberflow.blocks.measurement.scopes.spectrum import SpectrumScope as _SpectrumScope
from fiberflow.blocks.modulation.modulator import Modulator as _Modulator
from fiberflow.blocks.modulation.multilevel import MultilevelModulator as _MultilevelModulator
from fiberflow.blocks.modulation.ofdm import OFDMModulator as _OFDMModulator
from fiberflow.blocks.modulation.pilots import PilotFramer as _PilotFramer
from fiberflow.blocks.modulation.pilots import PilotInserter as _PilotInserter
from fiberflow.blocks.modulation.pulse_shaper import PulseShaper as _PulseShaper
from fiberflow.blocks.nlpn.channel import NLPNChannel as _NLPNChannel
from fiberflow.blocks.nlpn.compensator import NLPNCompensator as _NLPNCompensator
from fiberflow.blocks.nlpn.detectors import MLDetector as _MLDetector
from fiberflow.blocks.nlpn.detectors import TwoStageDetector as _TwoStageDetector
from fiberflow.blocks.receiver.demapping.layer_demapper import LayerDemapper as _LayerDemapper
from fiberflow.blocks.receiver.demapping.slicer import Slicer as _Slicer
from fiberflow.blocks.receiver.demapping.soft_demapper import SoftDemapper as _SoftDemapper
from fiberflow.blocks.receiver.equalization.adaptive_equalizer import AdaptiveEqualizer as _AdaptiveEqualizer
from fiberflow.blocks.receiver.equalization.back_propagation import BackPropagator as _BackPropagator
from fiberflow.blocks.receiver.equalization.dispersion import DispersionCompensator as _DispersionCompensator
from fiberflow.blocks.receiver.equalization.map_equalizer import ChannelTrainer as _ChannelTrainer
from fiberflow.blocks.receiver.equalization.map_equalizer import MAPEqualizer as _MAPEqualizer
from fiberflow.blocks.receiver.front_end.coherent import ADC as _ADC
from fiberflow.blocks.receiver.front_end.coherent import CoherentReceiver as _CoherentReceiver
from fiberflow.blocks.receiver.front_end.coherent import IQImbalance as _IQImbalance
from fiberflow.blocks.receiver.front_end.iq_corrector import IQCorrector as _IQCorrector
from fiberflow.blocks.receiver.front_end.matched_filter import MatchedFilter as _MatchedFilter
from fiberflow.blocks.receiver.front_end.ofdm import OFDMDemodulator as _OFDMDemodulator
from fiberflow.blocks.receiver.front_end.resampler import Resampler as _Resampler
from fiberflow.blocks.receiver.front_end.squelch import Squelch as _Squelch
from fiberflow.blocks.receiver.synchronization.aligner import ReferenceAligner as _ReferenceAligner
from fiberflow.blocks.receiver.synchronization.frequency import FrequencyRecovery as _FrequencyRecovery
from fiberflow.blocks.receiver.synchronization.phase_recovery import PhaseRecovery as _PhaseRecovery
from fiberflow.blocks.receiver.synchronization.pilot_receiver import PilotReceiver as _PilotReceiver
from fiberflow.blocks.receiver.synchronization.synchronizer import Synchronizer as _Synchronizer
from fiberflow.blocks.receiver.synchronization.timing import TimingRecovery as _TimingRecovery
from fiberflow.blocks.sinks.files import FileSink as _FileSink
from fiberflow.blocks.sinks.waveforms import WaveformSink as _WaveformSink
from fiberflow.blocks.sources.files import FileSource as _FileSource
from fiberflow.blocks.sources.random_bits import RandomBits as _RandomBits
from fiberflow.blocks.sources.waveforms import WaveformSource as _WaveformSource
from fiberflow.blocks.streams.signals import Bits as Bits
from fiberflow.blocks.streams.signals import LLRs as LLRs
from fiberflow.blocks.streams.signals import OpticalField as OpticalField
from fiberflow.blocks.streams.signals import Samples as Samples
from fiberflow.blocks.streams.signals import SymbolLikelihoods as SymbolLikelihoods
from fiberflow.blocks.streams.signals import Symbols as Symbols
from fiberflow.blocks.transmitter.dac import DAC as _DAC
from fiberflow.blocks.transmitter.iq_modulator import IQModulator as _IQModulator
from fiberflow.blocks.transmitter.laser import Laser as _Laser
from fiberflow.flowgraph.hierarchy.loop import Loop as _Loop
from fiberflow.flowgraph.hierarchy.subgraph import Repeat as _Repeat
from fiberflow.flowgraph.hierarchy.subgraph import Subgraph as _Subgraph

__all__ = [
    'ADC',
    'APSK',
    'AR4JA',
    'AWGN',
    'BCH',
    'BSC',
    'DAC',
    'EDFA',
    'IPQ',
    'LDPC',
    'PAM',
    'PDL',
    'PSK',
    'QAM',
    'AdaptiveEqualizer',
    'Apply',
    'BERScope',
    'BackPropagator',
    'BitDemapper',
    'BitMapper',
    'BitScope',
    'Bits',
    'ChannelSelector',
    'ChannelTrainer',
    'Code',
    'CoherentReceiver',
    'Concatenated',
    'Constellation',
    'Convolutional',
    'Decoded',
    'Decoder',
    'DecoderSettings',
    'Deinterleaver',
    'DispersionCompensator',
    'DistributionDematcher',
    'DistributionMatcher',
    'EXITScope',
    'Encoder',
    'ErrorCounter',
    'EyeScope',
    'FiberSpan',
    'FileSink',
    'FileSource',
    'FrequencyRecovery',
    'GNChannel',
    'GaussianLLRs',
    'IQCorrector',
    'IQImbalance',
    'IQModulator',
    'ISIChannel',
    'InformationMeter',
    'Interleaver',
    'IrregularLDPC',
    'LLRScope',
    'LLRs',
    'Laser',
    'LayerDemapper',
    'LayerJoiner',
    'LayerSplitter',
    'Loop',
    'MAPEqualizer',
    'MLDetector',
    'MatchedFilter',
    'Modulator',
    'MultilevelModulator',
    'Multiplexer',
    'NLPNChannel',
    'NLPNCompensator',
    'OFDMDemodulator',
    'OFDMModulator',
    'OSNRMeter',
    'OpticalField',
    'OpticalFilter',
    'PAMProduct',
    'Partitioned',
    'PhaseRecovery',
    'PilotFramer',
    'PilotInserter',
    'PilotReceiver',
    'PolarizationRotator',
    'PowerMeter',
    'Protograph',
    'PulseShaper',
    'QuasiCyclic',
    'RandomBits',
    'ReedSolomon',
    'ReferenceAligner',
    'Repeat',
    'Resampler',
    'SNRMeter',
    'Samples',
    'ScatterScope',
    'Scrambler',
    'SignalSet',
    'Slicer',
    'SoftDemapper',
    'SpatiallyCoupled',
    'SpectrumScope',
    'Squelch',
    'StarQAM',
    'Subgraph',
    'SymbolErrorCounter',
    'SymbolLikelihoods',
    'Symbols',
    'Synchronizer',
    'TimingRecovery',
    'TrellisCode',
    'TwoStageDetector',
    'Uncoded',
    'WDMComb',
    'WaveformSink',
    'WaveformSource',
    'kernel',
]

class ADC(_ADC):
    """Samples, clips and rounds I and Q of each polarization, with equal steps around zero.

    - bits (default 8): Of each real sample.
    - full_scale: Where it clips, in RMS values; the best for a Gaussian if left out.
    - sample_rate (Hz): Behind an ideal filter, to a whole frame; the input's if left out.
    - clock_offset (ppm, default 0): By which it is fast.
    - delay (ps, default 0): Of the signal, around each frame.
    """
    def __init__(
        self,
        *,
        bits: float | str | Variable = ...,
        full_scale: float | str | None | Variable = ...,
        sample_rate: float | str | None | Variable = ...,
        clock_offset: float | str | Variable = ...,
        delay: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class APSK(_APSK):
    """Rings of equally spaced points, from the innermost (Häger et al. 2013, eq. 3).

    - counts: The points on each ring.
    - radii: Relative and rising. Uniform if left out, with a lone first point at 0.
    - offsets (rad): The phase of each ring's first point.
    - labels: For each point, an integer or a row of bits.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        counts: Sequence[float | str] | Array | Variable,
        *,
        radii: Sequence[float | str] | Array | None | Variable = ...,
        offsets: Sequence[float | str] | Array | None | Variable = ...,
        labels: ArrayLike | None | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class AR4JA(_AR4JA):
    """An AR4JA code (Divsalar et al. 2005), with the base matrix of Häger et al. 2014, eq. (4).

    - rate: 1/2, 2/3, 3/4, 4/5 and so on.
    - lift: A multiple of 4 decodes fastest.
    - lifting (default quasi-cyclic): Circulants, which seek a girth of 8; or any permutations, which seek 6.
    - seed (default 0): Of the lifting.
    """
    def __init__(
        self,
        rate: float | str | Variable,
        *,
        lift: float | str | Variable,
        lifting: Literal['quasi-cyclic', 'random'] | Variable = ...,
        seed: float | str | Variable = ...,
    ) -> None: ...

class AWGN(_AWGN):
    """Adds white Gaussian noise at a ratio to the signal's energy by design, not as measured.

    - es_n0 (dB): For a symbol in one polarization.
    - eb_n0 (dB): Instead of es_n0: for an information bit.
    - osnr (dB): Instead: over the noise of two polarizations in 12.5 GHz.
    """
    def __init__(
        self,
        *,
        es_n0: float | str | None | Variable = ...,
        eb_n0: float | str | None | Variable = ...,
        osnr: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BCH(_BCH):
    """The binary, primitive, narrow-sense BCH code with n − k parity bits.

    - n: The symbols in a word.
    - k: The symbols in a message.
    - extended: If left out, only where n is a power of two.
    - field_bits: m of GF(2^m); the least that holds n if left out.
    - polynomial: The field's, with bit i for x^i, such as 0x11D; the usual if left out.
    """
    def __init__(
        self,
        n: float | str | Variable,
        *,
        k: float | str | Variable,
        extended: bool | None | Variable = ...,
        field_bits: float | str | None | Variable = ...,
        polynomial: float | str | None | Variable = ...,
    ) -> None: ...

class BSC(_BSC):
    """The binary symmetric channel: flips each bit by itself, with one probability.

    - probability: Of a flip.
    """
    def __init__(
        self,
        probability: float | str | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DAC(_DAC):
    """Digital-to-analog converter (DAC): linear pre-emphasis, clipping, rounding, noise, a filter.

    - bits (default 8): The resolution of each real sample.
    - enob: The effective bits; `bits` if left out.
    - bandwidth (Hz): Electrical, at half power; unlimited if left out.
    - pre_emphasis (dB, default 0): The most by which the filter's inverse raises a frequency.
    - full_scale: Where it clips, in RMS values; the best for a Gaussian if left out.
    """
    def __init__(
        self,
        *,
        bits: float | str | Variable = ...,
        enob: float | str | None | Variable = ...,
        bandwidth: float | str | None | Variable = ...,
        pre_emphasis: float | str | Variable = ...,
        full_scale: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EDFA(_EDFA):
    """Erbium-doped fiber amplifier (EDFA): flat gain, and amplified spontaneous emission (ASE).

    - gain (dB): Power gain G. If left out, it restores the loss since the last amplifier.
    - noise_figure (dB): Amplifier noise figure F; 5 dB unless `n_sp` is given.
    - n_sp: Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.
    """
    def __init__(
        self,
        *,
        gain: float | str | None | Variable = ...,
        noise_figure: float | str | None | Variable = ...,
        n_sp: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IPQ(_IPQ):
    """Iterative polar quantization (Batshon et al. 2010): the rings that best quantize a source.

    - order: The number of points, a power of two.
    - source: Samples, or rows of an amplitude and its density. If left out, a Gaussian of variance 1 in each real dimension, cut at 4.5.
    - published (default false): Take the paper's table, of 64 or 128 points.
    - prior_information: For labels that gain from iterations; try 0.55.
    - labels: For each point, an integer or a row of bits.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        source: ArrayLike | None | Variable = ...,
        published: bool | Variable = ...,
        prior_information: float | str | None | Variable = ...,
        labels: ArrayLike | None | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class LDPC(_LDPC):
    """The code of any parity-check matrix, which may have dependent rows and punctured columns.

    - path: An alist, .qc, MatrixMarket, .npz, .npy or .mat file, or plain rows.
    - variable: The matrix in that file; found if left out.
    - transposed: If left out, a file is taken so where it has more rows than columns.
    - generator (default false): The rows span the code, and are no checks.
    - matrix: Rows of 0 and 1, a sparse matrix, or `{columns: N, rows: [[index, ...]]}`.
    - punctured: The columns not sent: a list of indices from 0, or how many at the end. As a .qc file says if left out.
    """
    def __init__(
        self,
        *,
        path: str | PathLike[str] | None | Variable = ...,
        variable: str | None | Variable = ...,
        transposed: bool | None | Variable = ...,
        generator: bool | Variable = ...,
        matrix: Any | None | Variable = ...,
        punctured: float | str | Sequence[float | str] | Array | None | Variable = ...,
    ) -> None: ...

class PAM(_PAM):
    """Equally spaced real amplitudes with Gray labels. A first bit of 0 is positive.

    - order: The number of points, a power of two.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class PDL(_PDL):
    """Polarization-dependent loss. The mean power of an unpolarized signal stays.

    - loss (dB): Between the best and the worst polarization.
    - angle (rad): Of the best axis from x; each shard draws an axis if left out.
    """
    def __init__(
        self,
        loss: float | str | Variable,
        *,
        angle: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PSK(_PSK):
    """Points on a circle with Gray labels. `PSK(order=2)` is BPSK, which sends 0 as +1.

    - order: The number of points, a power of two.
    - offset (rad, default 0): The phase of the first point.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        offset: float | str | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class QAM(_QAM):
    """Square, or a cross at 32, 128, 512 points and so on; 8 points form a rectangle.

    - order: The number of points, a power of two.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class AdaptiveEqualizer(_AdaptiveEqualizer):
    """A 2 × 2 filter, or a single one, that adapts as it goes and gives one value a symbol.

    - algorithm: If left out: trained with a reference, else radius-directed on up to nine rings, else cma.
    - taps (default 21): Of each filter; an odd number.
    - step (default 0.005): Normalised. More follows faster, and adds more noise.
    - acquisition (default 16384): The most symbols of the first passes.
    - widely_linear (default false): Filter I and Q apart, as a real 4 × 4 filter.
    - constellation: The stream's if left out.
    """
    def __init__(
        self,
        *,
        algorithm: Literal['cma', 'radius-directed', 'decision-directed', 'trained'] | None | Variable = ...,
        taps: float | str | Variable = ...,
        step: float | str | Variable = ...,
        acquisition: float | str | Variable = ...,
        widely_linear: bool | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Apply(_Apply):
    """Calls a function, or any callable such as a trained model, on each batch of a stream.

    - function: From a batch to a batch.
    - arguments: Keywords for each call, which may be variables.
    - frame: The items along time; the stream's own frame if left out.
    - gain (dB, default 0): By which it changes the power of a waveform's signal.
    """
    def __init__(
        self,
        function: Callable[..., Any] | Variable,
        *,
        arguments: Mapping[Any, Any] | Variable = ...,
        frame: float | str | None | Variable = ...,
        gain: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BERScope(_BERScope, ErrorCounter):
    """An ErrorCounter that also draws its rates and their intervals as the run goes on.

    - frame: In bits. If left out: k after a decoder, n before it, and otherwise 1024.
    """
    def __init__(
        self,
        *,
        frame: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BackPropagator(_BackPropagator):
    """Runs the split-step solver backwards through the spans that the stream has passed.

    - steps: For each span, such as 4 or 1/2; by accuracy if left out.
    - accuracy (dB): Of each span, as in FiberSpan; −55 if left out.
    - kerr_share (default 1): Of the nonlinear phase, to be undone.
    """
    def __init__(
        self,
        *,
        steps: float | str | None | Variable = ...,
        accuracy: float | str | None | Variable = ...,
        kerr_share: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitDemapper(_BitDemapper):
    """Undoes the latest BitMapper upstream, on bits or on LLRs.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitMapper(_BitMapper):
    """Allocates coded bits to the bits of the modulator's labels (Häger et al. 2014, section 4.1).

    - code: That of the Encoder upstream if left out.
    - constellation: Needed with an assignment.
    - polarizations (default 1): As in the Modulator.
    - order: Consecutive if left out; random shuffles each codeword alike.
    - assignment: A matrix, bit channels × classes.
    - path: A file with the assignment, as `fiberflow design bit-mapper` saves.
    - seed (default 0): Of the permutation.
    """
    def __init__(
        self,
        *,
        code: Code | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        polarizations: float | str | Variable = ...,
        order: Literal['consecutive', 'random'] | None | Variable = ...,
        assignment: ArrayLike | None | Variable = ...,
        path: str | PathLike[str] | None | Variable = ...,
        seed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitScope(_BitScope):
    """The latest 64 bits, and the share of ones.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ChannelSelector(_ChannelSelector):
    """Cuts one channel out of a comb, and returns it to its own sample rate and facts.

    - channel: From 1. If left out, a WDMComb's own, or else the middle one.
    - bandwidth (Hz): That passes; the grid's spacing if left out.
    - retime (default true): Remove the channel's walk-off and its carrier's phase.
    """
    def __init__(
        self,
        *,
        channel: float | str | None | Variable = ...,
        bandwidth: float | str | None | Variable = ...,
        retime: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ChannelTrainer(_ChannelTrainer):
    """Learns how each received symbol depends on those sent around it, for a MAPEqualizer.

    - before (default 1): The earlier symbols that interfere.
    - after (default 1): The later ones.
    - training (default 16384): In time slots, to a whole frame.
    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        before: float | str | Variable = ...,
        after: float | str | Variable = ...,
        training: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class CoherentReceiver(_CoherentReceiver):
    """A polarization-diverse front end: a local oscillator, 90° hybrids and balanced photodiodes.

    - linewidth (Hz, default 0): Of the local oscillator.
    - offset (Hz, default 0): Of its optical frequency, above the carrier.
    - bandwidth (Hz): Electrical, at half power; unlimited if left out.
    - quantum_efficiency: η; no shot noise if left out.
    """
    def __init__(
        self,
        *,
        linewidth: float | str | Variable = ...,
        offset: float | str | Variable = ...,
        bandwidth: float | str | None | Variable = ...,
        quantum_efficiency: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Concatenated(_Concatenated):
    """Some words of an outer code, interleaved, as the messages of an inner one.

    - outer: A ReedSolomon or a BCH.
    - inner: A ReedSolomon or a BCH.
    - outer_words: In a frame; the fewest that fill inner words if left out.
    - interleaver (default block): `block` takes one symbol from each outer word in turn.
    - seed (default 0): Of the random interleaver.
    """
    def __init__(
        self,
        outer: AlgebraicCode | Variable,
        *,
        inner: AlgebraicCode | Variable,
        outer_words: float | str | None | Variable = ...,
        interleaver: Literal['block', 'random'] | Variable = ...,
        seed: float | str | Variable = ...,
    ) -> None: ...

class Constellation(_Constellation):
    """Any labelled points, in any number of dimensions. They are scaled to unit energy.

    - path: A table as text or CSV, or a .mod, .mat, .npy, .npz or HDF5 file.
    - variable: The points in that file; found if left out.
    - labels_path: Another file, of labels or priors.
    - first_bit: Of labels that are integers or row numbers; msb but in a .mod file.
    - points: A list of numbers, complex rows, or real rows of I, Q, I, Q and so on.
    - labels: For each point, an integer or a row of bits; its index if left out.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        *,
        path: str | PathLike[str] | None | Variable = ...,
        variable: str | int | Sequence[str | int] | None | Variable = ...,
        labels_path: str | PathLike[str] | None | Variable = ...,
        first_bit: Literal['msb', 'lsb'] | None | Variable = ...,
        points: ArrayLike | None | Variable = ...,
        labels: ArrayLike | None | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class Convolutional(_Convolutional):
    """A feed-forward or recursive code of rate 1/n, which may be punctured.

    - generators: Their octal digits, such as [171, 133].
    - k (default 1024): In a block.
    - recursive (default false): Feed back by the first generator, whose output is then the message.
    - puncturing: A row for each generator, with 1 for a bit sent. It runs over the tail.
    - terminated (default true): End each block in the state 0, with a tail.
    """
    def __init__(
        self,
        generators: Sequence[float | str] | Array | Variable,
        *,
        k: float | str | Variable = ...,
        recursive: bool | Variable = ...,
        puncturing: ArrayLike | None | Variable = ...,
        terminated: bool | Variable = ...,
    ) -> None: ...

class Decoder(_Decoder):
    """Recovers the k message bits of each codeword.

    - code: That of the Encoder upstream if left out.
    - algorithm: If left out: sum-product for LDPC; for a convolutional code viterbi, or bcjr if LLRs are taken from it.
    - schedule (default layered): Layered needs about half the iterations.
    - iterations (default 50): The most for one frame, or for one step of a window.
    - early_stop (default true): Stop once all checks hold. With a window, off unless it is given.
    - window: For a SpatiallyCoupled code: the positions decoded at a time.
    - scale (default 1): For min-sum.
    - offset (default 0): For min-sum, as an LLR.
    - precision (default single): int8 needs min-sum.
    - llr_step (default 0.125): For int8: the LLR of one step.
    """
    def __init__(
        self,
        *,
        code: Code | None | Variable = ...,
        algorithm: Literal['sum-product', 'min-sum', 'corrected-min-sum', 'approximate-min-star', 'viterbi', 'bcjr', 'max-log-bcjr'] | None | Variable = ...,
        schedule: Literal['layered', 'flooding'] | Variable = ...,
        iterations: float | str | Variable = ...,
        early_stop: bool | Variable = ...,
        window: float | str | None | Variable = ...,
        scale: float | str | Variable = ...,
        offset: float | str | Variable = ...,
        precision: Literal['single', 'int8'] | Variable = ...,
        llr_step: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Deinterleaver(_Deinterleaver, BitDemapper):
    """Undoes the latest Interleaver upstream, on bits or on LLRs.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DispersionCompensator(_DispersionCompensator):
    """Removes the dispersion and its slope that the stream has gathered.

    - dispersion (ps/nm): D × length to remove instead; the slope is then left alone.
    - either_sign (default false): Try the opposite dispersion too, at the start.
    """
    def __init__(
        self,
        *,
        dispersion: float | str | None | Variable = ...,
        either_sign: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DistributionDematcher(_DistributionDematcher):
    """Undoes the DistributionMatcher upstream. One wrong amplitude spoils the rest of its block.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DistributionMatcher(_DistributionMatcher):
    """Turns uniform bits into the message of a systematic code, whose amplitudes follow priors.

    - constellation: A PAM or a square QAM, with its `entropy`.
    - code: A systematic one, such as an LDPC code.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        code: Code | Variable,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EXITScope(_EXITScope):
    """Draws the information of a block's extrinsic LLRs against that of its prior ones.

    - curve (default inner): The outer block, which is the decoder, is drawn with its axes swapped.
    """
    def __init__(
        self,
        *,
        curve: Literal['inner', 'outer', 'trajectory'] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Encoder(_Encoder):
    """Turns each k bits into the n bits of a codeword that are sent.

    - code: The code, such as an LDPC, a ReedSolomon or a Convolutional.
    """
    def __init__(
        self,
        code: Code | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ErrorCounter(_ErrorCounter):
    """Counts the bits, and the frames, that differ from a reference. LLRs count by their sign.

    - frame: In bits. If left out: k after a decoder, n before it, and otherwise 1024.
    """
    def __init__(
        self,
        *,
        frame: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EyeScope(_EyeScope):
    """The eye diagram of each polarization, scaled to the power that the link has by design.

    - part (default in-phase): None
    - matched (default true): Filter with the shaper's pulse, as a receiver does.
    - limit (default 1.8): The greatest amplitude in the picture.
    """
    def __init__(
        self,
        *,
        part: Literal['in-phase', 'quadrature', 'power'] | Variable = ...,
        matched: bool | Variable = ...,
        limit: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FiberSpan(_FiberSpan):
    """Loss, dispersion and the Kerr effect, by the symmetric split-step Fourier method.

    - length (km): Of the span.
    - pmd (ps/√km, default 0): The mean DGD over the root of the length.
    - pmd_sections (default 16): The random plates that make it.
    - step (km): Equal steps no longer than this; chosen for accuracy if left out.
    - accuracy (dB): The NMSE that chosen steps stay under; −55 if left out.
    - precision: That of the input if left out, which in a graph is single.
    - loss (dB/km, default 0.2): Of power.
    - dispersion (ps/nm/km): D; 17 if this and beta2 are left out.
    - beta2 (ps²/km): Instead of dispersion.
    - slope (ps/nm²/km): dD/dλ; β₃ is 0 if left out.
    - gamma (/W/km, default 1.3): The Kerr coefficient.
    - manakov_factor: Scales gamma; if left out, 8/9 on two polarizations and 1 on one.
    """
    def __init__(
        self,
        length: float | str | Variable,
        *,
        pmd: float | str | Variable = ...,
        pmd_sections: float | str | Variable = ...,
        step: float | str | None | Variable = ...,
        accuracy: float | str | None | Variable = ...,
        precision: Literal['single', 'double'] | None | Variable = ...,
        loss: float | str | Variable = ...,
        dispersion: float | str | None | Variable = ...,
        beta2: float | str | None | Variable = ...,
        slope: float | str | None | Variable = ...,
        gamma: float | str | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FileSink(_FileSink):
    """Writes bits as bytes, the most significant first.

    - path: The file to write.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FileSource(_FileSource):
    """Streams a file's bytes as bits, the most significant first. The run ends with the file.

    - path: The file to send.
    - digits (default false): Read a text of zeros and ones, such as a CSV.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        digits: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FrequencyRecovery(_FrequencyRecovery):
    """Removes a frequency offset that both polarizations share, and gives it as `offset`.

    - window (default 32768): The symbols of one estimate.
    - constellation: The stream's if left out.
    """
    def __init__(
        self,
        *,
        window: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class GNChannel(_GNChannel):
    """Equal spans and their amplifiers by the Gaussian-noise model (Häger et al. 2014, eq. 2).

    - spans: Each is followed by an amplifier.
    - length (km): Of the span.
    - power (dBm): Of each channel at launch; the shaper's if left out.
    - symbol_rate (Bd): The shaper's if left out.
    - channels (default 1): In the WDM comb.
    - spacing (Hz): Between the channels.
    - channel: The one received, from 1; the middle one if left out.
    - accumulation (default incoherent): How the spans' interference of a channel with itself adds up.
    - depletion (default false): The signal loses the power that it scatters.
    - loss (dB/km, default 0.2): Of power.
    - dispersion (ps/nm/km): D; 17 if this and beta2 are left out.
    - beta2 (ps²/km): Instead of dispersion.
    - slope (ps/nm²/km): dD/dλ; β₃ is 0 if left out.
    - gamma (/W/km, default 1.3): The Kerr coefficient.
    - manakov_factor: Scales gamma; if left out, 8/9 on two polarizations and 1 on one.
    - noise_figure (dB): Amplifier noise figure F; 5 dB unless `n_sp` is given.
    - n_sp: Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.
    """
    def __init__(
        self,
        spans: float | str | Variable,
        *,
        length: float | str | Variable,
        power: float | str | None | Variable = ...,
        symbol_rate: float | str | None | Variable = ...,
        channels: float | str | Variable = ...,
        spacing: float | str | None | Variable = ...,
        channel: float | str | None | Variable = ...,
        accumulation: Literal['incoherent', 'coherent'] | Variable = ...,
        depletion: bool | Variable = ...,
        loss: float | str | Variable = ...,
        dispersion: float | str | None | Variable = ...,
        beta2: float | str | None | Variable = ...,
        slope: float | str | None | Variable = ...,
        gamma: float | str | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        noise_figure: float | str | None | Variable = ...,
        n_sp: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class GaussianLLRs(_GaussianLLRs):
    """Gaussian LLRs that carry a given information about the bits, to probe a soft block with.

    - information: In bits for each bit.
    """
    def __init__(
        self,
        *,
        information: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQCorrector(_IQCorrector):
    """Makes I and Q of each polarization free of offsets, equally strong and uncorrelated.

    - skew (ps, default 0): By which Q lags I, to be removed; one value, or one for x and one for y.
    """
    def __init__(
        self,
        *,
        skew: Literal['auto'] | float | str | Sequence[float | str] | Array | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQImbalance(_IQImbalance):
    """Makes the Q branch of each polarization stronger, turned and later than the I branch.

    - gain (dB, default 0): Of Q over I. The mean power stays.
    - phase (rad, default 0): By which Q leans from 90° towards I.
    - skew (ps, default 0): By which Q lags.
    """
    def __init__(
        self,
        *,
        gain: float | str | Variable = ...,
        phase: float | str | Variable = ...,
        skew: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQModulator(_IQModulator):
    """Nested Mach-Zehnder modulators at their null points, for each polarization.

    - drive (default 0.15): The RMS voltage of each arm, in Vπ.
    - extinction_ratio (dB): Perfect if left out.
    - power (dBm): The input's if left out.
    """
    def __init__(
        self,
        *,
        drive: float | str | Variable = ...,
        extinction_ratio: float | str | None | Variable = ...,
        power: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ISIChannel(_ISIChannel):
    """Intersymbol interference: output k is Σ taps[i] × input[k + cursor − i].

    - taps: Real or complex. They are not scaled.
    - cursor: The tap without delay, from 0; the strongest if left out.
    """
    def __init__(
        self,
        taps: ArrayLike | Variable,
        *,
        cursor: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class InformationMeter(_InformationMeter):
    """Gives `mi` and `gmi` in bits for each point of the constellation, and `ngmi`.

    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Interleaver(_Interleaver):
    """Reorders each frame of `rows` × `columns` symbols.

    - order: row-column if left out.
    - rows: The depth; 1 for random if left out.
    - columns: A codeword's symbols if left out.
    - permutation: Instead: for each symbol of the output, its place in the input, from 0.
    - symbol_bits: Bits that stay together; as in the code if left out.
    - seed (default 0): Of the random order.
    """
    def __init__(
        self,
        *,
        order: Literal['row-column', 'random'] | None | Variable = ...,
        rows: float | str | None | Variable = ...,
        columns: float | str | None | Variable = ...,
        permutation: ArrayLike | None | Variable = ...,
        symbol_bits: float | str | None | Variable = ...,
        seed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IrregularLDPC(_IrregularLDPC):
    """A random code with the degree distributions λ and ρ, which count edges.

    - n: The bits in a codeword.
    - variable_degrees: λ, such as `{2: 0.3, 3: 0.3, 8: 0.4}`.
    - check_degrees: ρ, such as `{7: 1}`.
    - seed (default 0): Of the edges.
    """
    def __init__(
        self,
        n: float | str | Variable,
        *,
        variable_degrees: Mapping[Any, float | str] | Variable,
        check_degrees: Mapping[Any, float | str] | Variable,
        seed: float | str | Variable = ...,
    ) -> None: ...

class LLRScope(_LLRScope):
    """A histogram of LLRs, from −512 to 512.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Laser(_Laser):
    """Gives the carrier a Lorentzian line and a frequency offset. Both polarizations share them.

    - linewidth (Hz, default 0): Full width at half maximum.
    - offset (Hz, default 0): Of the optical frequency, upward.
    """
    def __init__(
        self,
        *,
        linewidth: float | str | Variable = ...,
        offset: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerDemapper(_LayerDemapper):
    """The LLRs of the next layer of a multilevel code.

    - method (default exact): The sign of max-log is the label of the subset's likeliest point.
    """
    def __init__(
        self,
        *,
        method: Literal['exact', 'max-log'] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerJoiner(_LayerJoiner):
    """Undoes a LayerSplitter: joins a decoded message from each of `layer1`, `layer2`, ...

    - layers: The number of inputs.
    """
    def __init__(
        self,
        layers: float | str | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerSplitter(_LayerSplitter):
    """Cuts each message into those of the layers' codes, at the outputs `layer1`, `layer2`, ...

    - codes: One for each layer, all of one length.
    """
    def __init__(
        self,
        codes: Sequence[Code] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Loop(_Loop):
    """Runs a subgraph several times over each frame, as an iterative receiver does.

    - times: The greatest number of passes.
    - carry: The ports carried from pass to pass; `in` carries `out` to `in`.
    - blocks: The blocks inside.
    - connections: Their wiring; one chain from `in` to `out` if left out.
    - path: A graph file that holds the blocks and connections instead.
    - variables: Values for that file's variables.
    """
    def __init__(
        self,
        times: float | str | Variable,
        *,
        carry: Sequence[str] | Variable = ...,
        blocks: Mapping[Any, Block] | Sequence[Block] | Variable = ...,
        connections: str | int | Sequence[str | int] | Variable = ...,
        path: str | PathLike[str] | None | Variable = ...,
        variables: Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MAPEqualizer(_MAPEqualizer):
    """A BCJR equalizer: extrinsic LLRs from symbols with interference, for a Loop with a Decoder.

    - states: The most that are kept. If left out, all of a small trellis, else 64.
    - taps: Of a known linear channel, as in ISIChannel.
    - cursor: With taps; the strongest if left out.
    - noise_variance: With taps.
    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        states: float | str | None | Variable = ...,
        taps: ArrayLike | None | Variable = ...,
        cursor: float | str | None | Variable = ...,
        noise_variance: float | str | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MLDetector(_MLDetector):
    """Gives the label of the likeliest point under the exact density of nonlinear phase noise.

    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MatchedFilter(_MatchedFilter):
    """An ideal coherent receiver: filters with the shaper's pulse, and samples once a symbol.

    - roll_off: Of a root raised cosine; the shaper's pulse if left out.
    - decimate (default true): If false, keep every sample, for timing recovery.
    """
    def __init__(
        self,
        *,
        roll_off: float | str | None | Variable = ...,
        decimate: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Modulator(_Modulator):
    """Sends each label of bits as its point. Points fill both polarizations, then the next slot.

    - constellation: Such as a QAM, a PSK or an APSK.
    - polarizations (default 1): One or two.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        polarizations: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MultilevelModulator(_MultilevelModulator):
    """Sends the point whose label has one bit from each of the inputs `layer1`, `layer2`, ...

    - constellation: Usually a Partitioned one, or a PAMProduct.
    - polarizations (default 1): One or two.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        polarizations: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Multiplexer(_Multiplexer):
    """Puts `channel1`, `channel2`, ... on a grid, from the lowest optical frequency upward.

    - channels: The number of inputs.
    - spacing (Hz): Of the grid.
    - sample_rate (Hz): If left out, the first channel's, doubled until it is 1.5 combs.
    """
    def __init__(
        self,
        channels: float | str | Variable,
        *,
        spacing: float | str | Variable,
        sample_rate: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class NLPNChannel(_NLPNChannel):
    """A fiber without dispersion and with distributed gain (Häger et al. 2013, eqs. 1 and 2).

    - length (km): Of the whole link.
    - power (dBm): At launch, in both polarizations together.
    - segments (default 100): K in the paper.
    - gamma (/W/km, default 1.2): The Kerr coefficient.
    - manakov_factor: Scales gamma; if left out, 8/9 on two polarizations and 1 on one.
    - n_sp (default 1.41): The spontaneous-emission factor.
    - loss (dB/km, default 0.251): That the gain makes up for: 0.0578 /km.
    - bandwidth (Hz, default 4.27e+10): Of the noise.
    - frequency (Hz, default 1.936e+14): Of the carrier.
    """
    def __init__(
        self,
        length: float | str | Variable,
        *,
        power: float | str | Variable,
        segments: float | str | Variable = ...,
        gamma: float | str | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        n_sp: float | str | Variable = ...,
        loss: float | str | Variable = ...,
        bandwidth: float | str | Variable = ...,
        frequency: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class NLPNCompensator(_NLPNCompensator):
    """Turns each symbol back by the nonlinear phase that its amplitude reveals.

    - constellation: The Modulator's if left out.
    - method (default map): `constant` removes only the mean phase, for comparison.
    - amplification (default actual): `distributed` spreads the link's noise and phase evenly along it.
    - power (dBm): Assume this power at the link's end, to study mismatch.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        method: Literal['map', 'mmse', 'linear', 'constant'] | Variable = ...,
        amplification: Literal['actual', 'distributed'] | Variable = ...,
        power: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OFDMDemodulator(_OFDMDemodulator):
    """Removes the prefix, transforms, equalizes each subcarrier, and corrects the common phase.

    - smoothing: The neighbours that share an estimate; if left out, a twelfth of all, up to 64.
    - common_phase (default true): Correct it from the pilots.
    - frequency_offset (default true): Find it and remove it, given a prefix.
    """
    def __init__(
        self,
        *,
        smoothing: float | str | None | Variable = ...,
        common_phase: bool | Variable = ...,
        frequency_offset: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OFDMModulator(_OFDMModulator):
    """Launches symbols on orthogonal subcarriers, with a cyclic prefix, pilots and training.

    - bandwidth (Hz): Of all subcarriers, pilots included.
    - subcarriers: Those that carry data.
    - pilots (default 8): Further ones, for the common phase.
    - prefix (default 0.1): As a share of the symbol without it.
    - frame (default 32): OFDM symbols; a power of two is fastest.
    - training (default 2): Of those, the known ones.
    - oversampling (default 1.25): The least; more may be taken.
    - power (dBm, default 0): In both polarizations together.
    - wavelength (nm, default 1550): Of the carrier.
    """
    def __init__(
        self,
        bandwidth: float | str | Variable,
        *,
        subcarriers: float | str | Variable,
        pilots: float | str | Variable = ...,
        prefix: float | str | Variable = ...,
        frame: float | str | Variable = ...,
        training: float | str | Variable = ...,
        oversampling: float | str | Variable = ...,
        power: float | str | Variable = ...,
        wavelength: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OSNRMeter(_OSNRMeter):
    """Gives `osnr_db`: a channel's power over the noise of two polarizations in 12.5 GHz (0.1 nm).

    - method: If left out, the facts where they know of noise, and else the spectrum.
    - bandwidth (Hz, default 1.25e+10): In which the noise counts.
    - channel: Of a comb, as in a ChannelSelector.
    """
    def __init__(
        self,
        *,
        method: Literal['facts', 'spectrum'] | None | Variable = ...,
        bandwidth: float | str | Variable = ...,
        channel: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OpticalFilter(_OpticalFilter):
    """A band-pass without phase. A super-Gaussian passes 2^(−(2f/B)^(2 × order)) of the power.

    - bandwidth (Hz): B, between the points of half power.
    - offset (Hz, default 0): Of its centre, upward in optical frequency.
    - shape (default super-gaussian): Of the pass band.
    - order (default 3): Of the super-Gaussian; 1 is a Gaussian.
    """
    def __init__(
        self,
        bandwidth: float | str | Variable,
        *,
        offset: float | str | Variable = ...,
        shape: Literal['super-gaussian', 'rectangular'] | Variable = ...,
        order: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PAMProduct(_PAMProduct):
    """A PAM in each of N real dimensions, partitioned by the recursion of Beygi 2010, section 2.2.

    - order: The levels in each dimension, a power of two.
    - dimensions: N. An odd one leaves the last Q at 0.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        dimensions: float | str | Variable,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class Partitioned(_Partitioned):
    """The points of another constellation, labelled for multilevel coding. Bit i is layer i.

    - constellation: Such as a QAM, a PSK or an APSK.
    - method (default ungerboeck): How to halve it.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        method: Literal['ungerboeck', 'rings'] | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class PhaseRecovery(_PhaseRecovery):
    """Estimates each polarization's phase over a sliding, triangular window, and turns it back.

    - method (default blind-phase-search): Of the estimate.
    - window (default 192): In symbols, at its base. Shorten it for wider lasers.
    - test_phases (default 32): Of the search, which interpolates.
    - spacing (default 32): Of the pilots in `reference`.
    - constellation: The stream's if left out.
    """
    def __init__(
        self,
        *,
        method: Literal['blind-phase-search', 'viterbi-viterbi', 'pilots'] | Variable = ...,
        window: float | str | Variable = ...,
        test_phases: float | str | Variable = ...,
        spacing: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotFramer(_PilotFramer):
    """Makes frames for a PilotReceiver: a known QPSK preamble, and then payload between pilots.

    - frame (default 32768): The symbols in all.
    - preamble (default 512): The known ones at its start.
    - spacing (default 32): From one pilot to the next.
    - seed (default 0): Of the known symbols.
    """
    def __init__(
        self,
        *,
        frame: float | str | Variable = ...,
        preamble: float | str | Variable = ...,
        spacing: float | str | Variable = ...,
        seed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotInserter(_PilotInserter):
    """Makes every `spacing`-th time slot a known QPSK symbol. A PhaseRecovery removes them.

    - spacing (default 32): From one pilot to the next.
    """
    def __init__(
        self,
        *,
        spacing: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotReceiver(_PilotReceiver):
    """Recovers the payload of a PilotFramer's frames, of any order and any shaping.

    - taps (default 21): Of each filter, in samples; an odd number.
    - decision_aided (default true): Refine the phase by soft decisions.
    - frame: As in the PilotFramer, for a recording.
    - preamble: The same.
    - spacing: The same.
    - seed: The same.
    - constellation: The stream's if left out.
    """
    def __init__(
        self,
        *,
        taps: float | str | Variable = ...,
        decision_aided: bool | Variable = ...,
        frame: float | str | None | Variable = ...,
        preamble: float | str | None | Variable = ...,
        spacing: float | str | None | Variable = ...,
        seed: float | str | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PolarizationRotator(_PolarizationRotator):
    """A Jones matrix without loss. If neither angle is given, each shard draws one at random.

    - angle (rad): By which the axes turn.
    - phase (rad): By which y is first retarded against x.
    - speed (rad/s, default 0): Of an endless turn on top, on the Poincaré sphere. It runs across frames.
    """
    def __init__(
        self,
        *,
        angle: float | str | None | Variable = ...,
        phase: float | str | None | Variable = ...,
        speed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PowerMeter(_PowerMeter):
    """Gives `power_dbm`: the mean power of all polarizations and channels, noise included.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Protograph(_Protograph):
    """The code of any base matrix, which may have parallel edges and punctured classes.

    - base: The edges between each check and each variable class.
    - lift: The copies of each node. A multiple of 4 decodes fastest.
    - punctured: The classes not sent, from 0.
    - lifting (default quasi-cyclic): Circulants, which seek a girth of 8; or any permutations, which seek 6.
    - seed (default 0): Of the lifting.
    """
    def __init__(
        self,
        base: ArrayLike | Variable,
        *,
        lift: float | str | Variable,
        punctured: Sequence[float | str] | Array | Variable = ...,
        lifting: Literal['quasi-cyclic', 'random'] | Variable = ...,
        seed: float | str | Variable = ...,
    ) -> None: ...

class PulseShaper(_PulseShaper):
    """Launches symbols as a periodic field of root-raised-cosine or rectangular pulses.

    - symbol_rate (Bd): In each polarization.
    - pulse (default root-raised-cosine): `nrz` holds each symbol over its time slot.
    - roll_off (default 0.1): The excess bandwidth.
    - samples_per_symbol (default 2): 1 launches bare symbols.
    - power (dBm, default 0): In both polarizations together.
    - frame: Symbols in a period: a power of two, 32768 if left out.
    - wavelength (nm, default 1550): Of the carrier.
    """
    def __init__(
        self,
        symbol_rate: float | str | Variable,
        *,
        pulse: Literal['root-raised-cosine', 'nrz'] | Variable = ...,
        roll_off: float | str | Variable = ...,
        samples_per_symbol: float | str | Variable = ...,
        power: float | str | Variable = ...,
        frame: float | str | None | Variable = ...,
        wavelength: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class QuasiCyclic(_QuasiCyclic):
    """An array of circulants, whose shifts are a row's multiplier times a column's.

    - rows: Of circulants: the degree of each variable.
    - columns: Of circulants: the degree of each check.
    - size: Of a circulant.
    - girth (default 8): 6, 8, 10 or 12.
    - row_multipliers: Sought if left out.
    - seed (default 0): Of the search.
    """
    def __init__(
        self,
        rows: float | str | Variable,
        *,
        columns: float | str | Variable,
        size: float | str | Variable,
        girth: float | str | Variable = ...,
        row_multipliers: Sequence[float | str] | Array | None | Variable = ...,
        seed: float | str | Variable = ...,
    ) -> None: ...

class RandomBits(_RandomBits):
    """Independent bits, each 0 or 1 with equal probability, without end.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ReedSolomon(_ReedSolomon):
    """RS(n, k), in symbols of m bits with the highest bit first. It corrects (n − k)/2 of them.

    - n: The symbols in a word.
    - k: The symbols in a message.
    - first_root (default 1): The generator's roots run from α to this power; G.709 has 0.
    - field_bits: m of GF(2^m); the least that holds n if left out.
    - polynomial: The field's, with bit i for x^i, such as 0x11D; the usual if left out.
    """
    def __init__(
        self,
        n: float | str | Variable,
        *,
        k: float | str | Variable,
        first_root: float | str | Variable = ...,
        field_bits: float | str | None | Variable = ...,
        polynomial: float | str | None | Variable = ...,
    ) -> None: ...

class ReferenceAligner(_ReferenceAligner):
    """Removes one complex gain from each window of each polarization: the least-squares fit.

    - window: In symbols; if left out, the waveform's frame or else 4096.
    """
    def __init__(
        self,
        *,
        window: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Repeat(_Repeat):
    """Copies of a subgraph in a row, such as the spans of a link. Each has noise of its own.

    - times: The number of copies.
    - blocks: The blocks inside.
    - connections: Their wiring; one chain from `in` to `out` if left out.
    - path: A graph file that holds the blocks and connections instead.
    - variables: Values for that file's variables.
    """
    def __init__(
        self,
        times: float | str | Variable,
        *,
        blocks: Mapping[Any, Block] | Sequence[Block] | Variable = ...,
        connections: str | int | Sequence[str | int] | Variable = ...,
        path: str | PathLike[str] | None | Variable = ...,
        variables: Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Resampler(_Resampler):
    """Goes to any other sample rate, without delay, and filters off what would alias.

    - samples_per_symbol: 2 if both are left out.
    - sample_rate (Hz): Instead.
    """
    def __init__(
        self,
        *,
        samples_per_symbol: float | str | None | Variable = ...,
        sample_rate: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SNRMeter(_SNRMeter):
    """Gives `snr_db` and `evm` over `symbols` time slots.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ScatterScope(_ScatterScope):
    """The density of the symbols in each polarization, with the ideal points on top.

    - limit: The half-width of the picture; fits the constellation if left out.
    - bins (default 200): Along each axis.
    """
    def __init__(
        self,
        *,
        limit: float | str | None | Variable = ...,
        bins: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Scrambler(_Scrambler):
    """Adds a pseudo-random pattern to bits, or flips the signs of their LLRs.

    - frame (default 32768): The length of the pattern, in bits.
    - seed (default 0): Of the pattern.
    """
    def __init__(
        self,
        *,
        frame: float | str | Variable = ...,
        seed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Slicer(_Slicer):
    """Gives the label of the nearest point.

    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SoftDemapper(_SoftDemapper):
    """The LLR of each bit of each symbol, under the constellation's priors.

    - constellation: The Modulator's if left out.
    - method (default exact): max-log keeps only the best point for each value of a bit.
    - density (default gaussian): Of the noise: circular, or with nonlinear phase noise.
    - noise_variance: Of a complex symbol in one polarization.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        method: Literal['exact', 'max-log'] | Variable = ...,
        density: Literal['gaussian', 'nlpn'] | Variable = ...,
        noise_variance: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SpatiallyCoupled(_SpatiallyCoupled):
    """A chain of protographs, each of which shares its edges with the next few.

    - components: Two or more base matrices of one size. A plain list stands for one row.
    - positions: The length T of the chain.
    - lift: The copies of each node. A multiple of 4 decodes fastest.
    - lifting (default quasi-cyclic): Circulants, which seek a girth of 8; or any permutations, which seek 6.
    - seed (default 0): Of the lifting.
    """
    def __init__(
        self,
        components: ArrayLike | Variable,
        *,
        positions: float | str | Variable,
        lift: float | str | Variable,
        lifting: Literal['quasi-cyclic', 'random'] | Variable = ...,
        seed: float | str | Variable = ...,
    ) -> None: ...

class SpectrumScope(_SpectrumScope):
    """The power spectral density of each polarization, averaged over Hann-windowed segments.

    - bins (default 512): The samples in a segment.
    """
    def __init__(
        self,
        *,
        bins: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Squelch(_Squelch):
    """Leaves out the quiet start of a recording, and clips glitches.

    - threshold (dB, default -6): Of that level, where the signal starts.
    - ceiling (dB, default 13): Above that level, to clip at.
    """
    def __init__(
        self,
        *,
        threshold: float | str | Variable = ...,
        ceiling: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class StarQAM(_StarQAM):
    """Rings of the radii 1, 2, 3 and so on, with equal counts. Ring and phase have Gray labels.

    - order: The number of points, a power of two.
    - rings: If left out, as many as need the least SNR for 0.8 of the label's bits.
    - priors: The probability of each point; equal if left out.
    - entropy: Instead: Maxwell-Boltzmann priors of so many bits.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        rings: float | str | None | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class Subgraph(_Subgraph):
    """A reusable graph with ports.

    - blocks: The blocks inside.
    - connections: Their wiring; one chain from `in` to `out` if left out.
    - path: A graph file that holds the blocks and connections instead.
    - variables: Values for that file's variables.
    """
    def __init__(
        self,
        *,
        blocks: Mapping[Any, Block] | Sequence[Block] | Variable = ...,
        connections: str | int | Sequence[str | int] | Variable = ...,
        path: str | PathLike[str] | None | Variable = ...,
        variables: Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SymbolErrorCounter(_SymbolErrorCounter):
    """Gives the symbol error rate (SER) as `rate`, with `errors`, `symbols` and a 95 % `interval`.

    - symbol_bits: The bits in a symbol; the constellation's if left out.
    """
    def __init__(
        self,
        *,
        symbol_bits: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Synchronizer(_Synchronizer):
    """Undoes delay, scale, offset, quarter turns, conjugation and swapped polarizations.

    - path: The sent pattern, as for a WaveformSource.
    - variable: What to read from that file.
    - max_delay (default 1024): Against `reference`, either way.
    - correct_slips (default true): Undo cycle slips, and not only count them.
    """
    def __init__(
        self,
        *,
        path: str | PathLike[str] | None | Variable = ...,
        variable: str | int | Sequence[str | int] | None | Variable = ...,
        max_delay: float | str | Variable = ...,
        correct_slips: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class TimingRecovery(_TimingRecovery):
    """Resamples two samples a symbol so that the first of each pair lies on the symbol.

    - window (default 8192): The symbols over which the tone is averaged.
    - decimate (default false): Give symbols, where no equalizer follows.
    """
    def __init__(
        self,
        *,
        window: float | str | Variable = ...,
        decimate: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class TrellisCode(_TrellisCode):
    """Ungerboeck's trellis-coded modulation, with one bit of redundancy in each symbol.

    - constellation: 8-PSK, or a QAM of 16 points or more.
    - states (default 8): A power of two from 4 to 256.
    - symbols (default 1024): In a block, with the tail.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        states: float | str | Variable = ...,
        symbols: float | str | Variable = ...,
    ) -> None: ...

class TwoStageDetector(_TwoStageDetector):
    """Decides the ring from the amplitude, then the nearest phase on it (Häger et al. 2013).

    - constellation: The Modulator's if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Uncoded(_Uncoded):
    """No protection, for a layer of a multilevel code that needs none.

    - n: The bits in a frame.
    """
    def __init__(
        self,
        n: float | str | Variable,
    ) -> None: ...

class WDMComb(_WDMComb):
    """Makes a WDM comb of equal channels from one, which keeps its place among them.

    - channels: The number of channels in all.
    - spacing (Hz): Of the grid.
    - channel: The place of the input, from 1; the middle if left out.
    - sample_rate (Hz): If left out, the input's, doubled until it is 1.5 combs.
    """
    def __init__(
        self,
        channels: float | str | Variable,
        *,
        spacing: float | str | Variable,
        channel: float | str | None | Variable = ...,
        sample_rate: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class WaveformSink(_WaveformSink):
    """Writes samples, a field or symbols in the format that the file's ending names.

    - path: Such as .npy, .npz, .mat, .h5, .csv, .cf32 or .sigmf-meta.
    - length: The most samples; all if left out.
    - separate_iq (default false): Write I and Q as real channels.
    - mat_version (default v5): Above 1 GB, always v7.3.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        length: float | str | None | Variable = ...,
        separate_iq: bool | Variable = ...,
        mat_version: Literal['v5', 'v7.3'] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class WaveformSource(_WaveformSource):
    """Streams a recording: numpy, MATLAB, HDF5, CSV, SigMF, raw samples or an oscilloscope's file.

    - path: The file; of SigMF's two, either. Or one a channel: a list, or a name with *.
    - variable: The arrays or columns to read, by name or from 1; found if left out.
    - sample_rate (Hz): The file's if left out.
    - symbol_rate (Bd): Of the signal in it.
    - roll_off: Of its pulses.
    - constellation: That it carries.
    - wavelength (nm, default 1550): Of its carrier.
    - kind (default samples): Of the stream.
    - frame: The length of a period, if it holds periodic frames.
    - datatype: Of a raw file, as in SigMF: cf32, ci16_be, ri8. By its ending if left out.
    - channels (default 1): Those interleaved in a raw file.
    - header_bytes: To skip at the start of a raw file.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Sequence[str | PathLike[str]] | Variable,
        *,
        variable: str | int | Sequence[str | int] | None | Variable = ...,
        sample_rate: float | str | None | Variable = ...,
        symbol_rate: float | str | None | Variable = ...,
        roll_off: float | str | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        wavelength: float | str | Variable = ...,
        kind: Literal['samples', 'field', 'symbols'] | Variable = ...,
        frame: float | str | None | Variable = ...,
        datatype: str | None | Variable = ...,
        channels: float | str | Variable = ...,
        header_bytes: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...
