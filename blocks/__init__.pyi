# Generated from the declarations by `make docs`.
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from numpy.typing import ArrayLike

from fiberflow.blocks.coding.algebraic.reed_solomon_bch import AlgebraicCode
from fiberflow.flowgraph import Array, Block, Variable

from fiberflow.blocks.channels.attenuator import Attenuator as _Attenuator
from fiberflow.blocks.channels.awgn import AWGN as _AWGN
from fiberflow.blocks.channels.bsc import BSC as _BSC
from fiberflow.blocks.channels.edfa import EDFA as _EDFA
from fiberflow.blocks.channels.electrical_filter import ElectricalFilter as _ElectricalFilter
from fiberflow.blocks.channels.fiber.span import FiberSpan as _FiberSpan
from fiberflow.blocks.channels.filters import ISIChannel as _ISIChannel
from fiberflow.blocks.channels.filters import OpticalFilter as _OpticalFilter
from fiberflow.blocks.channels.gain_equalizer import GainEqualizer as _GainEqualizer
from fiberflow.blocks.channels.gn_channel import GNChannel as _GNChannel
from fiberflow.blocks.channels.loading import ChannelLoading as _ChannelLoading
from fiberflow.blocks.channels.polarization import PDL as _PDL
from fiberflow.blocks.channels.polarization import PolarizationRotator as _PolarizationRotator
from fiberflow.blocks.channels.recorded import RecordedChannel as _RecordedChannel
from fiberflow.blocks.channels.wdm import ChannelSelector as _ChannelSelector
from fiberflow.blocks.channels.wdm import Multiplexer as _Multiplexer
from fiberflow.blocks.channels.wdm import WDMComb as _WDMComb
from fiberflow.blocks.coding.algebraic.concatenated import Concatenated as _Concatenated
from fiberflow.blocks.coding.algebraic.crc import CRC as _CRC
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
from fiberflow.blocks.coding.polar.codes import Polar as _Polar
from fiberflow.blocks.coding.polar.codes import Polar5G as _Polar5G
from fiberflow.blocks.coding.product.codes import ProductCode as _ProductCode
from fiberflow.blocks.coding.product.codes import Staircase as _Staircase
from fiberflow.blocks.coding.product.codes import Zipper as _Zipper
from fiberflow.blocks.coding.rate_matching import RateMatched as _RateMatched
from fiberflow.blocks.coding.standards.dvb_s2 import DVBS2 as _DVBS2
from fiberflow.blocks.coding.standards.ethernet import KP4 as _KP4
from fiberflow.blocks.coding.standards.ethernet import KR4 as _KR4
from fiberflow.blocks.coding.standards.inner import InnerBCH as _InnerBCH
from fiberflow.blocks.coding.standards.inner import InnerHamming as _InnerHamming
from fiberflow.blocks.coding.standards.nr_ldpc import LDPC5G as _LDPC5G
from fiberflow.blocks.coding.standards.optical import CFEC as _CFEC
from fiberflow.blocks.coding.standards.optical import G709Staircase as _G709Staircase
from fiberflow.blocks.coding.standards.optical import OFEC as _OFEC
from fiberflow.blocks.coding.standards.quasi_cyclic import PONLDPC as _PONLDPC
from fiberflow.blocks.coding.standards.quasi_cyclic import WiFiLDPC as _WiFiLDPC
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
from fiberflow.blocks.mapping.precoding import InversePrecoder as _InversePrecoder
from fiberflow.blocks.mapping.precoding import Precoder as _Precoder
from fiberflow.blocks.mapping.scrambler import Scrambler as _Scrambler
from fiberflow.blocks.mapping.shaping import DistributionDematcher as _DistributionDematcher
from fiberflow.blocks.mapping.shaping import DistributionMatcher as _DistributionMatcher
from fiberflow.blocks.measurement.meters.error_patterns import ErrorPatterns as _ErrorPatterns
from fiberflow.blocks.measurement.meters.errors import ErrorCounter as _ErrorCounter
from fiberflow.blocks.measurement.meters.information import InformationMeter as _InformationMeter
from fiberflow.blocks.measurement.meters.osnr import OSNRMeter as _OSNRMeter
from fiberflow.blocks.measurement.meters.power import PowerMeter as _PowerMeter
from fiberflow.blocks.measurement.meters.snr import SNRMeter as _SNRMeter
from fiberflow.blocks.measurement.meters.symbol_errors import SymbolErrorCounter as _SymbolErrorCounter
from fiberflow.blocks.measurement.meters.tdecq import TDECQMeter as _TDECQMeter
from fiberflow.blocks.measurement.scopes.band import BandScope as _BandScope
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
from fiberflow.blocks.receiver.equalization.mlse import MLSE as _MLSE
from fiberflow.blocks.receiver.equalization.pam_equalizer import PAMEqualizer as _PAMEqualizer
from fiberflow.blocks.receiver.front_end.coherent import ADC as _ADC
from fiberflow.blocks.receiver.front_end.coherent import CoherentReceiver as _CoherentReceiver
from fiberflow.blocks.receiver.front_end.coherent import IQImbalance as _IQImbalance
from fiberflow.blocks.receiver.front_end.iq_corrector import IQCorrector as _IQCorrector
from fiberflow.blocks.receiver.front_end.matched_filter import MatchedFilter as _MatchedFilter
from fiberflow.blocks.receiver.front_end.ofdm import OFDMDemodulator as _OFDMDemodulator
from fiberflow.blocks.receiver.front_end.photodiode import Photodiode as _Photodiode
from fiberflow.blocks.receiver.front_end.resampler import Resampler as _Resampler
from fiberflow.blocks.receiver.front_end.squelch import Squelch as _Squelch
from fiberflow.blocks.receiver.synchronization.aligner import ReferenceAligner as _ReferenceAligner
from fiberflow.blocks.receiver.synchronization.frequency import FrequencyRecovery as _FrequencyRecovery
from fiberflow.blocks.receiver.synchronization.phase_recovery import PhaseRecovery as _PhaseRecovery
from fiberflow.blocks.receiver.synchronization.pilot_receiver import PilotReceiver as _PilotReceiver
from fiberflow.blocks.receiver.synchronization.synchronizer import Synchronizer as _Synchronizer
from fiberflow.blocks.receiver.synchronization.timing import TimingRecovery as _TimingRecovery
from fiberflow.blocks.sinks.files import FileSink as _FileSink
from fiberflow.blocks.sinks.llrs import LLRSink as _LLRSink
from fiberflow.blocks.sinks.waveforms import WaveformSink as _WaveformSink
from fiberflow.blocks.sources.files import FileSource as _FileSource
from fiberflow.blocks.sources.prbs import PRBS as _PRBS
from fiberflow.blocks.sources.random_bits import RandomBits as _RandomBits
from fiberflow.blocks.sources.waveforms import WaveformSource as _WaveformSource
from fiberflow.blocks.streams.electrical import Electrical as Electrical
from fiberflow.blocks.streams.signals import Bits as Bits
from fiberflow.blocks.streams.signals import LLRs as LLRs
from fiberflow.blocks.streams.signals import OpticalField as OpticalField
from fiberflow.blocks.streams.signals import Samples as Samples
from fiberflow.blocks.streams.signals import SymbolLikelihoods as SymbolLikelihoods
from fiberflow.blocks.streams.signals import Symbols as Symbols
from fiberflow.blocks.transmitter.dac import DAC as _DAC
from fiberflow.blocks.transmitter.intensity import DML as _DML
from fiberflow.blocks.transmitter.intensity import EML as _EML
from fiberflow.blocks.transmitter.intensity import MZM as _MZM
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
    'CFEC',
    'CRC',
    'DAC',
    'DML',
    'DVBS2',
    'EDFA',
    'EML',
    'IPQ',
    'KP4',
    'KR4',
    'LDPC',
    'LDPC5G',
    'MLSE',
    'MZM',
    'OFEC',
    'PAM',
    'PDL',
    'PONLDPC',
    'PRBS',
    'PSK',
    'QAM',
    'AdaptiveEqualizer',
    'Apply',
    'Attenuator',
    'BERScope',
    'BackPropagator',
    'BandScope',
    'BitDemapper',
    'BitMapper',
    'BitScope',
    'Bits',
    'ChannelLoading',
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
    'Electrical',
    'ElectricalFilter',
    'Encoder',
    'ErrorCounter',
    'ErrorPatterns',
    'EyeScope',
    'FiberSpan',
    'FileSink',
    'FileSource',
    'FrequencyRecovery',
    'G709Staircase',
    'GNChannel',
    'GainEqualizer',
    'GaussianLLRs',
    'IQCorrector',
    'IQImbalance',
    'IQModulator',
    'ISIChannel',
    'InformationMeter',
    'InnerBCH',
    'InnerHamming',
    'Interleaver',
    'InversePrecoder',
    'IrregularLDPC',
    'LLRScope',
    'LLRSink',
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
    'PAMEqualizer',
    'PAMProduct',
    'Partitioned',
    'PhaseRecovery',
    'Photodiode',
    'PilotFramer',
    'PilotInserter',
    'PilotReceiver',
    'Polar',
    'Polar5G',
    'PolarizationRotator',
    'PowerMeter',
    'Precoder',
    'ProductCode',
    'Protograph',
    'PulseShaper',
    'QuasiCyclic',
    'RandomBits',
    'RateMatched',
    'RecordedChannel',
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
    'Staircase',
    'StarQAM',
    'Subgraph',
    'SymbolErrorCounter',
    'SymbolLikelihoods',
    'Symbols',
    'Synchronizer',
    'TDECQMeter',
    'TimingRecovery',
    'TrellisCode',
    'TwoStageDetector',
    'Uncoded',
    'WDMComb',
    'WaveformSink',
    'WaveformSource',
    'WiFiLDPC',
    'Zipper',
    'kernel',
]

class ADC(_ADC):
    """Analog-to-digital converter (ADC): samples, clips and quantizes I and Q uniformly.

    - bits (default 8): Resolution of each real sample, in bits.
    - full_scale: Clipping level, in multiples of the RMS value. If left out, the optimum for a Gaussian signal.
    - sample_rate (Hz): Output sample rate, behind an ideal anti-aliasing filter, and rounded to give whole frames. The input's if left out.
    - clock_offset (ppm, default 0): Relative error of the sampling clock; positive if it is fast.
    - delay (ps, default 0): Delay of the signal, cyclic within each frame.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class APSK(_APSK):
    """Amplitude and phase-shift keying (APSK): concentric rings of equally spaced points.

    - counts: Number of points on each ring, from the innermost.
    - radii: Relative radii of the rings, in ascending order. If left out, they are equally spaced, and a lone first point lies at 0.
    - offsets (rad): Phase of the first point of each ring. If left out, all are 0.
    - labels: Label of each point, as an integer or a row of bits. If left out, labels are built from Gray codes.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Accumulate-repeat-4-jagged-accumulate (AR4JA) protograph LDPC code (Divsalar et al. 2005).

    - rate: Code rate: 1/2, 2/3, 3/4, 4/5 and so on.
    - lift: Lifting factor: the number of copies of each node. A multiple of 4 decodes fastest.
    - lifting (default quasi-cyclic): Lifting method: circulants, which aim at a girth of 8, or random permutations, which aim at 6.
    - seed (default 0): Seed from which the lifting is drawn.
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
    """Additive white Gaussian noise (AWGN) channel, set by Es/N0, Eb/N0 or OSNR.

    - es_n0 (dB): Symbol energy over noise density, Es/N0, in each polarization. If left out, give `eb_n0` or `osnr`.
    - eb_n0 (dB): Energy per information bit over noise density, Eb/N0, in place of `es_n0`.
    - osnr (dB): Optical SNR (OSNR) against the noise of both polarizations in 12.5 GHz (0.1 nm), in place of `es_n0`.
    """
    def __init__(
        self,
        *,
        es_n0: float | str | None | Variable = ...,
        eb_n0: float | str | None | Variable = ...,
        osnr: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BCH(_BCH):
    """Binary Bose-Chaudhuri-Hocquenghem (BCH) code: primitive and narrow-sense.

    - n: Codeword length n in symbols, which are bits in a BCH code.
    - k: Message length k in symbols, which are bits in a BCH code.
    - extended: Whether an overall parity bit ends the codeword. If left out, only where n is a power of two, 2^m.
    - field_bits: Degree m of the Galois field GF(2^m). If left out, that of `polynomial`, or else the minimum for the length n.
    - polynomial: Primitive polynomial of the field, with bit i for x^i, such as 0x11D. If left out, the customary one of degree m.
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
    """Binary symmetric channel (BSC): flips each bit independently with the probability p.

    - probability: Crossover probability p, with which each bit is flipped.
    """
    def __init__(
        self,
        probability: float | str | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class CFEC(_CFEC):
    """The concatenated FEC (C-FEC) of 400ZR: a `G709Staircase` around an `InnerHamming` code.
    """
    def __init__(
        self,
    ) -> None: ...

class CRC(_CRC):
    """Cyclic redundancy check (CRC): appends parity bits that detect errors, and corrects none.

    - k: Number of message bits in a frame.
    - polynomial: Generator polynomial g(x): 5G's `6`, `11`, `16`, `24A`, `24B` or `24C`; `8`; Ethernet's `32`; or any, with bit i for x^i, as in `"0x11021"`.
    """
    def __init__(
        self,
        k: float | str | Variable,
        *,
        polynomial: float | str | Variable,
    ) -> None: ...

class DAC(_DAC):
    """Digital-to-analog converter (DAC): pre-emphasis, clipping, quantization, noise and a filter.

    - bits (default 8): Nominal resolution of I and of Q, in bits.
    - enob: Effective number of bits (ENOB). If left out, it is `bits`, and no noise is added.
    - bandwidth (Hz): Electrical 3 dB bandwidth of the low-pass filter. If left out, there is no filter.
    - pre_emphasis (dB, default 0): Maximum boost of the digital pre-emphasis, which inverts the low-pass filter.
    - full_scale: Clipping level, in multiples of the RMS of I or Q. If left out, the optimum for a Gaussian signal.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DML(_DML, EML):
    """Directly modulated laser (DML), with transient and adiabatic chirp and a resonance.

    - chirp (default 3): Linewidth enhancement factor α, typically from 2 to 5.
    - adiabatic_chirp (GHz/mW, default 13): Adiabatic chirp coefficient κ, typically from 10 to 15.
    - resonance (Hz): Relaxation oscillation frequency f_r. If left out, the power follows the drive at once.
    - damping (/ns): Damping rate γ of that oscillation. If left out, 2π f_r.
    - power (dBm, default 0): Mean optical power of the output.
    - extinction_ratio (dB): Extinction ratio ER: the power at a drive of +1 over that at −1. If this and `oma` are left out, 5 dB.
    - oma (dBm): Outer optical modulation amplitude (OMA): the difference of those two powers, in place of `extinction_ratio`.
    - rin (dB/Hz): Relative intensity noise (RIN) of the laser, one-sided and white, such as −140. If left out, there is none.
    - wavelength (nm): Wavelength of the laser. If left out, that of the `PulseShaper`.
    """
    def __init__(
        self,
        *,
        chirp: float | str | Variable = ...,
        adiabatic_chirp: float | str | Variable = ...,
        resonance: float | str | None | Variable = ...,
        damping: float | str | None | Variable = ...,
        power: float | str | Variable = ...,
        extinction_ratio: float | str | None | Variable = ...,
        oma: float | str | None | Variable = ...,
        rin: float | str | None | Variable = ...,
        wavelength: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DVBS2(_DVBS2):
    """The low-density parity-check (LDPC) codes of DVB-S2 (ETSI EN 302 307-1), and their outer BCH.

    - rate: Nominal code rate: 1/4, 1/3, 2/5, 1/2, 3/5, 2/3, 3/4, 4/5, 5/6, 8/9, or in a normal frame 9/10.
    - n (default 64800): Frame length in bits: 64800 or 16200.
    - bch (default false): Whether the outer BCH code is included.
    """
    def __init__(
        self,
        rate: float | str | Variable,
        *,
        n: float | str | Variable = ...,
        bch: bool | Variable = ...,
    ) -> None: ...

class EDFA(_EDFA):
    """Erbium-doped fiber amplifier (EDFA): gain, and amplified spontaneous emission (ASE).

    - gain (dB): Power gain G. If left out, it restores the loss since the last amplifier.
    - noise_figure (dB): Amplifier noise figure F; 5 dB unless `n_sp` is given.
    - tilt (dB/THz, default 0): Slope of the gain against frequency, which leaves the mean gain as it is. A positive tilt counters Raman scattering.
    - equalize (default false): Whether each channel gets the gain that restores its own loss, as from an ideal gain-flattening amplifier.
    - gain_spectrum: Gain against wavelength, in place of `gain`: `{1530 nm: 21, 1565 nm: 19}`.
    - max_power (dBm): Limit of the output power of all channels together, to which the gain falls.
    - n_sp: Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.
    - noise_spectrum: Noise figure against wavelength, in place of `noise_figure`: `{1565 nm: 5 dB, 1570 nm: 6 dB}`. Beyond its ends, their values hold.
    """
    def __init__(
        self,
        *,
        gain: float | str | None | Variable = ...,
        noise_figure: float | str | None | Variable = ...,
        tilt: float | str | Variable = ...,
        equalize: bool | Variable = ...,
        gain_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        max_power: float | str | None | Variable = ...,
        n_sp: float | str | None | Variable = ...,
        noise_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EML(_EML):
    """Electro-absorption modulated laser (EML): its power follows the drive, with transient chirp.

    - chirp (default 0): Chirp parameter α, typically from −0.5 to 1.
    - power (dBm, default 0): Mean optical power of the output.
    - extinction_ratio (dB): Extinction ratio ER: the power at a drive of +1 over that at −1. If this and `oma` are left out, 5 dB.
    - oma (dBm): Outer optical modulation amplitude (OMA): the difference of those two powers, in place of `extinction_ratio`.
    - rin (dB/Hz): Relative intensity noise (RIN) of the laser, one-sided and white, such as −140. If left out, there is none.
    - wavelength (nm): Wavelength of the laser. If left out, that of the `PulseShaper`.
    """
    def __init__(
        self,
        *,
        chirp: float | str | Variable = ...,
        power: float | str | Variable = ...,
        extinction_ratio: float | str | None | Variable = ...,
        oma: float | str | None | Variable = ...,
        rin: float | str | None | Variable = ...,
        wavelength: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IPQ(_IPQ):
    """Iterative polar quantization (IPQ): a geometrically shaped ring constellation.

    - order: Modulation order: the number of points, a power of two.
    - source: Source to quantize: samples, or rows of an amplitude and its density. If left out, a Gaussian of variance 1 in each real dimension, truncated at 4.5.
    - published (default false): Use the table of Batshon et al. 2010, for 64 or 128 points.
    - prior_information: A priori information per bit for which the labeling is optimized, so that iterative demapping (BICM-ID) gains; try 0.55. If left out, 0.
    - labels: Label of each point, as an integer or a row of bits. If left out, binary switching finds them.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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

class KP4(_KP4, ReedSolomon):
    """KP4, the forward error correction (FEC) of 50 to 800 Gbit/s Ethernet: RS(544, 514).
    """
    def __init__(
        self,
    ) -> None: ...

class KR4(_KR4, ReedSolomon):
    """KR4, the forward error correction (FEC) of 25 and 100 Gbit/s Ethernet: RS(528, 514).
    """
    def __init__(
        self,
    ) -> None: ...

class LDPC(_LDPC):
    """Low-density parity-check (LDPC) code, given by any parity-check matrix H (Gallager 1962).

    - path: File with the matrix: alist, .qc, MatrixMarket, .npz, .npy, .mat, or plain rows. Give either this or `matrix`.
    - variable: Name of the matrix in a file that holds several arrays. If left out, it is found automatically.
    - transposed: Whether the matrix is given transposed. If left out, a file's matrix is transposed when it has more rows than columns.
    - generator (default false): Read the matrix as a generator matrix, whose rows span the code.
    - matrix: Parity-check matrix, in place of `path`: rows of 0 and 1, a sparse matrix, or `{columns: N, rows: [[index, ...]]}`.
    - punctured: Punctured columns, which are not sent: a list of indices from 0, or how many at the end. If left out, those that a .qc file names, or else none.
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

class LDPC5G(_LDPC5G):
    """The low-density parity-check (LDPC) code of 5G New Radio (3GPP TS 38.212), for any k and n.

    - k: Number of message bits, from 12 to 8448, with any CRC.
    - n: Number of bits that rate matching sends.
    - bits_per_symbol: Modulation order Q of the standard's bit interleaver, which puts the first bits on the most reliable levels of a `QAM` with `labeling: by-level`. If left out, there is no interleaver.
    - redundancy_version (default 0): Where reading starts in the circular buffer, from 0 to 3. Several in a list share the n bits equally.
    """
    def __init__(
        self,
        k: float | str | Variable,
        *,
        n: float | str | Variable,
        bits_per_symbol: float | str | None | Variable = ...,
        redundancy_version: float | str | Sequence[float | str] | Array | Variable = ...,
    ) -> None: ...

class MLSE(_MLSE):
    """Maximum-likelihood sequence estimation (MLSE) of a PAM, after a noise-whitening filter.

    - memory (default 1): Order L of the whitening filter. The trellis of M levels has M^L states.
    - whitening: Coefficients of that filter after its 1, such as [0.5], in place of `memory`. If left out, they are fitted to the errors of its own decisions.
    - constellation: Real constellation that was sent. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        memory: float | str | Variable = ...,
        whitening: Sequence[float | str] | Array | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MZM(_MZM):
    """Mach-Zehnder modulator (MZM) for intensity modulation: push-pull, biased at half power.

    - linearized (default false): Whether an arcsine predistortion makes the power linear in the drive.
    - power (dBm, default 0): Mean optical power of the output.
    - extinction_ratio (dB): Extinction ratio ER: the power at a drive of +1 over that at −1. If this and `oma` are left out, 5 dB.
    - oma (dBm): Outer optical modulation amplitude (OMA): the difference of those two powers, in place of `extinction_ratio`.
    - rin (dB/Hz): Relative intensity noise (RIN) of the laser, one-sided and white, such as −140. If left out, there is none.
    - wavelength (nm): Wavelength of the laser. If left out, that of the `PulseShaper`.
    """
    def __init__(
        self,
        *,
        linearized: bool | Variable = ...,
        power: float | str | Variable = ...,
        extinction_ratio: float | str | None | Variable = ...,
        oma: float | str | None | Variable = ...,
        rin: float | str | None | Variable = ...,
        wavelength: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OFEC(_OFEC):
    """The structure of open FEC (oFEC), the soft-decision code of OpenZR+ and ITU-T G.709.3.
    """
    def __init__(
        self,
    ) -> None: ...

class PAM(_PAM):
    """Pulse amplitude modulation (PAM): equally spaced real amplitudes with Gray labels.

    - order: Modulation order: the number of points, a power of two.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class PDL(_PDL):
    """Polarization-dependent loss (PDL): unequal attenuation of two orthogonal polarizations.

    - loss (dB): Ratio of the maximum to the minimum power transmission.
    - angle (rad): Angle of the low-loss axis from x. If left out, each shard (an independently seeded part of a run) draws a random axis.
    """
    def __init__(
        self,
        loss: float | str | Variable,
        *,
        angle: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PONLDPC(_PONLDPC):
    """The low-density parity-check (LDPC) code of 50G-PON (ITU-T G.9804.2): (17280, 14592).
    """
    def __init__(
        self,
    ) -> None: ...

class PRBS(_PRBS):
    """Pseudorandom binary sequence (PRBS), or a PAM4 test pattern of IEEE 802.3, as endless bits.

    - pattern: Name of the binary sequence or of the PAM4 pattern.
    """
    def __init__(
        self,
        pattern: Literal['PRBS7', 'PRBS9', 'PRBS11', 'PRBS13', 'PRBS15', 'PRBS23', 'PRBS31', 'PRBS13Q', 'PRBS31Q', 'SSPRQ'] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PSK(_PSK):
    """Phase-shift keying (PSK): equally spaced points on the unit circle, with Gray labels.

    - order: Modulation order: the number of points, a power of two.
    - offset (rad, default 0): Phase offset φ of the first point.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Quadrature amplitude modulation (QAM): a square or cross grid of points.

    - order: Modulation order: the number of points, a power of two.
    - labeling (default by-axis): Order of a square QAM's bits: those of I and then those of Q, or I and Q in turn from the most reliable bit to the least, as 5G's interleaver expects.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
    """
    def __init__(
        self,
        order: float | str | Variable,
        *,
        labeling: Literal['by-axis', 'by-level'] | Variable = ...,
        priors: ArrayLike | None | Variable = ...,
        entropy: float | str | None | Variable = ...,
    ) -> None: ...

class AdaptiveEqualizer(_AdaptiveEqualizer):
    """Adaptive 2 × 2 multiple-input multiple-output (MIMO) equalizer, by CMA, RDE or LMS.

    - algorithm: Rule that updates the taps. If left out: `trained` with a reference, else `radius-directed` on up to nine rings, else `cma`.
    - taps (default 21): Number of taps of each FIR filter, which must be odd.
    - step (default 0.005): Normalized step size μ. A larger one tracks faster, and adds more noise.
    - acquisition (default 16384): Maximum number of symbols in the passes of initial convergence.
    - widely_linear (default false): Whether to filter I and Q separately, as a real 4 × 4 MIMO filter.
    - constellation: Constellation of the sent symbols. The stream's if left out.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Apply(_Apply):
    """Custom processing: calls a Python function, or any callable, on each batch of a stream.

    - function: Callable that takes a batch and returns one of the same shape and kind.
    - arguments: Keyword arguments for each call, whose values may be a graph's variables.
    - frame: Number of items along the time axis in each call. If left out, the stream's own frame.
    - gain (dB, default 0): Power gain that the function gives a waveform's signal, which blocks downstream allow for.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Attenuator(_Attenuator):
    """Variable optical attenuator (VOA): a fixed loss, or the loss that leaves a given power.

    - loss (dB): Attenuation of the optical power, unless `power` is given.
    - power (dBm): Output power of all channels together, in place of `loss`. It goes by the link's nominal power.
    """
    def __init__(
        self,
        *,
        loss: float | str | None | Variable = ...,
        power: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BERScope(_BERScope, ErrorCounter):
    """Plot of the bit error rate (BER) and frame error rate (FER) as a run goes on.

    - frame: Frame length in bits. If left out: k after a decoder, n before it, and otherwise 1024.
    """
    def __init__(
        self,
        *,
        frame: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BackPropagator(_BackPropagator):
    """Digital back-propagation (DBP): undoes chromatic dispersion and the Kerr effect together.

    - steps: Number of steps per span, such as 4 or 1/2. If left out, `accuracy` sets the steps.
    - kerr_share (default 1): Fraction ξ of the nonlinear phase that is undone.
    - accuracy (dB): Target error of each span, as in `FiberSpan`; −55 dB unless `steps` is given.
    """
    def __init__(
        self,
        *,
        steps: float | str | None | Variable = ...,
        kerr_share: float | str | Variable = ...,
        accuracy: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BandScope(_BandScope):
    """Power, OSNR, nonlinear SNR and generalized SNR (GSNR) of every WDM channel, by formula.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitDemapper(_BitDemapper):
    """Inverse of the latest `BitMapper` upstream: restores the order of the codeword.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitMapper(_BitMapper):
    """Bit mapper for bit-interleaved coded modulation (BICM): assigns code bits to label bits.

    - code: Code whose bits are assigned. If left out, that of the `Encoder` upstream.
    - constellation: Constellation of the `Modulator` downstream. Only an assignment needs it.
    - polarizations (default 1): Number of polarizations of the `Modulator` downstream.
    - order: Order of the bits without an assignment; `random` permutes every codeword alike. If left out, `consecutive`.
    - assignment: Assignment matrix, bit channels × classes of code bits, in place of `order`.
    - path: File with the assignment matrix, as `fiberflow design bit-mapper` saves it, in place of `assignment`.
    - seed (default 0): Seed from which the permutation is drawn.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class BitScope(_BitScope):
    """Waveform of the latest 64 bits, with the fraction of ones in the whole stream.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ChannelLoading(_ChannelLoading):
    """Channel loading: fills a band with WDM channels that are calculated, and not simulated.

    - symbol_rate (Bd): Symbol rate of each channel.
    - channels (default 1): Number of channels in the band.
    - spacing (Hz): Spacing of the grid, at least the symbol rate. It may be left out for one channel.
    - center (Hz, default 1.93414e+14): Middle of the band, such as `193.7 THz` or `1590 nm`.
    - power (dBm, default 0): Launch power of one channel, at the middle of the band.
    - tilt (dB/THz, default 0): Slope of the launch power against frequency. A positive tilt counters Raman scattering.
    - constellation: Modulation format of the channels. If left out, Gaussian symbols.
    """
    def __init__(
        self,
        symbol_rate: float | str | Variable,
        *,
        channels: float | str | Variable = ...,
        spacing: float | str | None | Variable = ...,
        center: float | str | Variable = ...,
        power: float | str | Variable = ...,
        tilt: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ChannelSelector(_ChannelSelector):
    """Wavelength-division multiplexing (WDM) demultiplexer: brings one channel to baseband.

    - channel: Number of the channel, from 1 at the lowest frequency. If left out, a `WDMComb`'s input, or else the center one.
    - bandwidth (Hz): Full width of the rectangular passband. If left out, the grid's spacing.
    - retime (default true): Whether to remove the channel's walk-off delay and its carrier's phase.
    """
    def __init__(
        self,
        *,
        channel: float | str | None | Variable = ...,
        bandwidth: float | str | None | Variable = ...,
        retime: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ChannelTrainer(_ChannelTrainer):
    """Data-aided estimator of a channel with memory, for a `MAPEqualizer`.

    - before (default 1): Number of earlier symbols that interfere with each symbol.
    - after (default 1): Number of later symbols that interfere with each symbol.
    - training (default 16384): Length of the training sequence in time slots, rounded up to whole frames.
    - constellation: Constellation of the sent symbols. The `Modulator`'s if left out.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class CoherentReceiver(_CoherentReceiver):
    """Polarization-diverse coherent receiver: local oscillator (LO), 90° hybrids, photodiodes.

    - linewidth (Hz, default 0): Laser linewidth of the local oscillator.
    - offset (Hz, default 0): Optical frequency of the local oscillator minus that of the carrier.
    - bandwidth (Hz): Electrical bandwidth at half power (3 dB). Unlimited if left out.
    - quantum_efficiency: Quantum efficiency η of the photodiodes. No shot noise if left out.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Concatenated(_Concatenated):
    """Serially concatenated code: an outer code, an interleaver and an inner code (Forney 1966).

    - outer: Outer code, a `ReedSolomon` or a `BCH`, which encodes first.
    - inner: Inner code, a `ReedSolomon` or a `BCH`, which faces the channel.
    - outer_words: Number of outer codewords in a frame. If left out, the fewest that fill whole inner codewords.
    - interleaver (default block): Symbol interleaver between the codes; `block` takes one symbol from each outer codeword in turn.
    - seed (default 0): Seed of the random interleaver.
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
    """Custom constellation: any labelled points in any number of dimensions, or a file of them.

    - path: File with the points: a text or CSV table, or a .mod, .mat, .npy, .npz or HDF5 file. Give either this or `points`.
    - variable: Name of the points in a file that holds several arrays. If left out, they are found automatically.
    - labels_path: Separate file of labels or a priori probabilities. If left out, those in `path` apply.
    - first_bit: Bit order of labels that are integers or row numbers. If left out, `msb`, but `lsb` in a .mod file.
    - points: Points at any scale, in place of `path`: a list of numbers, complex rows, or real rows of I, Q, I, Q and so on.
    - labels: Label of each point, as an integer or a row of bits. If left out, the file's label, or else the point's index.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Convolutional code with one input: feed-forward or recursive systematic (RSC).

    - generators: Generator polynomials in octal digits, such as `[171, 133]`.
    - k (default 1024): Number of message bits in a block.
    - recursive (default false): Use the first generator as the feedback polynomial. Its output is then the message.
    - puncturing: Puncturing pattern: a row for each generator, with 1 for a bit that is sent. It repeats, also over the tail. If left out, all bits are sent.
    - terminated (default true): Append tail bits, which end each block in the state 0.
    - tail_biting (default false): Start each block in the state in which it ends, in place of a tail. Decoding is circular, and near maximum likelihood from about five constraint lengths.
    """
    def __init__(
        self,
        generators: Sequence[float | str] | Array | Variable,
        *,
        k: float | str | Variable = ...,
        recursive: bool | Variable = ...,
        puncturing: ArrayLike | None | Variable = ...,
        terminated: bool | Variable = ...,
        tail_biting: bool | Variable = ...,
    ) -> None: ...

class Decoder(_Decoder):
    """Forward error correction (FEC) decoder: recovers the k message bits of each codeword.

    - code: Code to decode. If left out, that of the `Encoder` upstream.
    - algorithm: Decoding algorithm. If left out: `sum-product` for an LDPC code; for a convolutional code `viterbi`, or `bcjr` if a soft output is used; `scl` for a polar code; `chase-pyndiah` for the LLRs of a product code, `OFEC`, `CFEC` or an inner code; else `ibdd` for a product-like code.
    - iterations (default 50): Maximum number of iterations for one frame, or for one step of a window. If left out, product-like codes take 8; a product code's hard decoders 10, and the soft decoder of `OFEC` 3.
    - window: Window size for a `SpatiallyCoupled` code: the positions decoded at a time. If left out, the whole chain is decoded at once. For a staircase or zipper code: the frames in the sliding window, by default 7 blocks of a staircase under `ibdd`.
    - schedule (default layered): Message-passing schedule of belief propagation. Layered needs about half the iterations of flooding.
    - early_stop (default true): Stop iterating once all parity checks hold. With a `window`, it is off unless it is given.
    - scale (default 1): Scaling factor of normalized min-sum. It needs `algorithm: min-sum`.
    - offset (default 0): LLR that offset min-sum subtracts from each magnitude. It needs `algorithm: min-sum`.
    - precision (default single): Number format of the messages: floating point, or 8-bit fixed point, which needs `algorithm: min-sum`.
    - llr_step (default 0.125): Quantization step of the LLRs under `precision: int8`.
    - list_size (default 8): Number of paths that `algorithm: scl` keeps for a polar code.
    - test_bits (default 6): Number of least reliable bits p of a word, whose 2^p test patterns `chase-pyndiah` tries.
    - alpha: Weights α of the extrinsic LLRs in `chase-pyndiah`, for each half-iteration of a product code, and else for each iteration. The last one repeats.
    - beta: Reliabilities β of bits without a rival codeword, listed as `alpha` is, in units of the mean |LLR|. If left out, each word estimates its own from its test bits.
    """
    def __init__(
        self,
        *,
        code: Code | None | Variable = ...,
        algorithm: Literal['sum-product', 'min-sum', 'corrected-min-sum', 'approximate-min-star', 'viterbi', 'bcjr', 'max-log-bcjr', 'sc', 'scl', 'berlekamp-massey', 'ibdd', 'anchor', 'ibdd-sr', 'chase-pyndiah'] | None | Variable = ...,
        iterations: float | str | Variable = ...,
        window: float | str | None | Variable = ...,
        schedule: Literal['layered', 'flooding'] | Variable = ...,
        early_stop: bool | Variable = ...,
        scale: float | str | Variable = ...,
        offset: float | str | Variable = ...,
        precision: Literal['single', 'int8'] | Variable = ...,
        llr_step: float | str | Variable = ...,
        list_size: float | str | Variable = ...,
        test_bits: float | str | Variable = ...,
        alpha: Sequence[float | str] | Array | str | None | Variable = ...,
        beta: Sequence[float | str] | Array | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Deinterleaver(_Deinterleaver, BitDemapper):
    """Deinterleaver: the inverse of the latest `Interleaver` upstream.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DispersionCompensator(_DispersionCompensator):
    """Chromatic dispersion compensation (CDC) by a static frequency-domain equalizer.

    - dispersion (ps/nm): Accumulated dispersion D × length to remove, which leaves the slope alone. If left out, the link's dispersion and slope are removed.
    - either_sign (default false): Whether to try the opposite dispersion too, at the start, and keep the better.
    """
    def __init__(
        self,
        *,
        dispersion: float | str | None | Variable = ...,
        either_sign: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DistributionDematcher(_DistributionDematcher):
    """Inverse distribution matcher, for CCDM or sphere shaping (ESS): recovers the uniform bits.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class DistributionMatcher(_DistributionMatcher):
    """Distribution matcher for probabilistic amplitude shaping (PAS), by CCDM or sphere shaping.

    - constellation: Constellation to shape: a `PAM` or a square `QAM`, with its `entropy` or symmetric `priors` unless `bits` is given.
    - code: Systematic code of the `Encoder` downstream, such as an LDPC code.
    - method (default ccdm): Shaping algorithm: constant-composition distribution matching, or enumerative sphere shaping.
    - length: Number of amplitudes N in a shaping block; a QAM symbol has two. If left out, those of a whole codeword for `ccdm`, and 96 for `ess`.
    - bits: Number of bits k in a shaping block, without the signs. It selects the smallest sphere, or the composition of minimum energy, that carries them. If left out, the blocks follow the constellation's priors (`ccdm`) or their mean energy (`ess`).
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        code: Code | Variable,
        method: Literal['ccdm', 'ess'] | Variable = ...,
        length: float | str | None | Variable = ...,
        bits: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EXITScope(_EXITScope):
    """Extrinsic information transfer (EXIT) chart (ten Brink 2001).

    - curve (default inner): Kind of curve: the inner block's; the outer block's, which is the decoder's and has its axes swapped; or the trajectory of a `Loop`.
    """
    def __init__(
        self,
        *,
        curve: Literal['inner', 'outer', 'trajectory'] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ElectricalFilter(_ElectricalFilter):
    """Electrical low-pass filter: Bessel-Thomson, Butterworth, or a measured response.

    - bandwidth (Hz): Electrical 3 dB bandwidth B, from 0 Hz; required unless `path` is given.
    - shape (default bessel-thomson): Family of the filter: `bessel-thomson` has the flattest delay, and `butterworth` the flattest magnitude.
    - order (default 4): Number of poles of the filter.
    - path: File with a measured response, in place of `bandwidth`: Touchstone (.s2p), or a table in text, numpy, MATLAB or HDF5.
    - variable: Columns or arrays of that table, by name or by number from 1: frequency, magnitude and optionally phase. If left out, they are found in the file.
    - frequency_unit: Unit of a table's frequencies. If left out, its header tells it.
    - magnitude_unit: Unit of a table's magnitudes: `dB` is 20 log₁₀ |H|, and `linear` is |H|. If left out, its header tells it.
    - phase_unit: Unit of a table's phases. If left out, its header tells it.
    - normalize: Whether to scale a measured response to a gain of 1 at low frequencies. If left out, it keeps its gain, and warns if that is over 3 dB from 1.
    """
    def __init__(
        self,
        bandwidth: float | str | None | Variable = ...,
        *,
        shape: Literal['bessel-thomson', 'butterworth'] | Variable = ...,
        order: float | str | Variable = ...,
        path: str | PathLike[str] | None | Variable = ...,
        variable: str | int | Sequence[str | int] | None | Variable = ...,
        frequency_unit: Literal['Hz', 'kHz', 'MHz', 'GHz'] | None | Variable = ...,
        magnitude_unit: Literal['dB', 'linear'] | None | Variable = ...,
        phase_unit: Literal['deg', 'rad'] | None | Variable = ...,
        normalize: bool | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Encoder(_Encoder):
    """Forward error correction (FEC) encoder: turns each k message bits into n code bits.

    - code: Code to apply, such as an `LDPC`, a `ReedSolomon` or a `Convolutional`.
    """
    def __init__(
        self,
        code: Code | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ErrorCounter(_ErrorCounter):
    """Bit error rate (BER) and frame error rate (FER), with Monte Carlo confidence intervals.

    - frame: Frame length in bits. If left out: k after a decoder, n before it, and otherwise 1024.
    """
    def __init__(
        self,
        *,
        frame: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ErrorPatterns(_ErrorPatterns):
    """Fast post-FEC bit error rate (BER) of a product-like code under hard decisions.

    - code: Product-like code: a `ProductCode`, `Staircase`, `Zipper`, `G709Staircase` or `OFEC`.
    - probability: Crossover probability of the channel, which is the pre-FEC BER.
    - algorithm (default ibdd): Hard-decision decoding algorithm, as in the `Decoder`.
    - window: Number of frames in the sliding window, as in the `Decoder`.
    - iterations: Maximum number of iterations for a frame or a step of the window, as in the `Decoder`.
    """
    def __init__(
        self,
        code: Code | Variable,
        *,
        probability: float | str | Variable,
        algorithm: Literal['ibdd', 'anchor'] | Variable = ...,
        window: float | str | None | Variable = ...,
        iterations: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class EyeScope(_EyeScope):
    """Eye diagram of each polarization of a waveform, or of an intensity with its levels.

    - part (default in-phase): Component of a complex waveform that is drawn. `intensity` is a field's power in W, with its levels, and is the default after an intensity modulator.
    - matched (default true): Whether to apply the matched filter first, as a receiver does. A real waveform or an intensity gets it only for root-raised-cosine pulses.
    - limit (default 1.8): Maximum amplitude shown of a complex waveform.
    """
    def __init__(
        self,
        *,
        part: Literal['in-phase', 'quadrature', 'power', 'intensity'] | Variable = ...,
        matched: bool | Variable = ...,
        limit: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FiberSpan(_FiberSpan):
    """Span of single-mode fiber, solved by the symmetric split-step Fourier method (SSFM).

    - length (km): Length of one fiber span.
    - fiber: Fiber type, which sets the `loss`, `dispersion`, `slope` and `effective_area` that are not given, and lets the loss follow the wavelength as silica's does.
    - loss (dB/km, default 0.2): Power attenuation of the fiber.
    - dispersion (ps/nm/km): Chromatic dispersion parameter D. If this and `beta2` are left out, it is 17, as in standard single-mode fiber.
    - gamma (/W/km, default 1.3): Nonlinear (Kerr) coefficient γ of the fiber.
    - pmd (ps/√km, default 0): PMD coefficient: the mean DGD over the square root of the length.
    - pmd_sections (default 16): Number of random waveplates that model the PMD.
    - step (km): Maximum size of equal SSFM steps. If left out, the steps adapt to meet `accuracy`.
    - accuracy (dB): Normalized mean squared error (NMSE) of the field that adaptive steps stay under. If left out, −55 dB.
    - precision: Floating-point precision of the SSFM. If left out, the input's, which in a graph is single.
    - lumped_losses: Losses such as splices, by their place in the span: `{20 km: 0.5 dB}`.
    - raman (default false): Whether inter-channel stimulated Raman scattering (ISRS) moves power to the lower frequencies. Pumps, or a gain curve, turn it on too.
    - raman_slope (/W/km/THz): Slope C_r of a triangular Raman gain up to 15 THz, such as 0.028. If left out, the gain is silica's measured curve.
    - raman_spectrum: Raman gain in /W/km against the offset: `{0 THz: 0, 13 THz: 0.4, 17 THz: 0}`.
    - forward_pumps: Raman pumps that enter with the signal: `{1450 nm: 100 mW}`. A bare power is in dBm.
    - backward_pumps: Raman pumps that enter at the far end: `{1425 nm: 200 mW, 1455 nm: 250 mW}`.
    - temperature (K, default 300): Temperature of the fiber, for the pumps' noise.
    - beta2 (ps²/km): Group-velocity dispersion (GVD) β₂, in place of `dispersion`.
    - zero_dispersion (nm): Zero-dispersion wavelength λ₀, in place of `dispersion`, as for the O band: D = (S₀/4)(λ − λ₀⁴/λ³), with `slope` as S₀, or else 0.092.
    - slope (ps/nm²/km): Dispersion slope dD/dλ. If left out, the third-order dispersion β₃ is 0.
    - manakov_factor: Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 for single.
    - effective_area (µm²): Effective area of the mode, which sets `gamma` unless that is given, and lets it follow the wavelength. If left out, the Raman gain goes by `gamma`.
    - reference_wavelength (nm): Wavelength at which the values hold. If left out, 1550 nm for a `fiber` type, and else the signal's center.
    - loss_spectrum: Loss against wavelength, in place of `loss`: `{1530 nm: 0.2, 1610 nm: 0.22}`.
    - dispersion_spectrum: D against wavelength, in place of `dispersion`: `{1530 nm: 16, 1610 nm: 20}`.
    """
    def __init__(
        self,
        length: float | str | Variable,
        *,
        fiber: Literal['SSMF', 'PSCF', 'NZDSF', 'DCF'] | None | Variable = ...,
        loss: float | str | Variable = ...,
        dispersion: float | str | None | Variable = ...,
        gamma: float | str | Variable = ...,
        pmd: float | str | Variable = ...,
        pmd_sections: float | str | Variable = ...,
        step: float | str | None | Variable = ...,
        accuracy: float | str | None | Variable = ...,
        precision: Literal['single', 'double'] | None | Variable = ...,
        lumped_losses: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        raman: bool | Variable = ...,
        raman_slope: float | str | None | Variable = ...,
        raman_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        forward_pumps: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        backward_pumps: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        temperature: float | str | Variable = ...,
        beta2: float | str | None | Variable = ...,
        zero_dispersion: float | str | None | Variable = ...,
        slope: float | str | None | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        effective_area: float | str | None | Variable = ...,
        reference_wavelength: float | str | None | Variable = ...,
        loss_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        dispersion_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FileSink(_FileSink):
    """Writes bits to a file as bytes, the most significant bit (MSB) first.

    - path: Path of the file to write.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FileSource(_FileSource):
    """Streams a file's bytes as bits, the most significant bit (MSB) first.

    - path: Path of the file to send.
    - digits (default false): Whether the file is a text of zeros and ones, such as a CSV, rather than bytes.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        digits: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class FrequencyRecovery(_FrequencyRecovery):
    """Carrier frequency offset (CFO) estimation and compensation, common to both polarizations.

    - window (default 32768): Number of symbols in each fine estimate.
    - constellation: Constellation whose symmetry sets the power M. The stream's if left out.
    """
    def __init__(
        self,
        *,
        window: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class G709Staircase(_G709Staircase):
    """The staircase code of ITU-T G.709.2, with 6.7 % overhead: hard-decision FEC for 100G links.
    """
    def __init__(
        self,
    ) -> None: ...

class GNChannel(_GNChannel):
    """Gaussian noise (GN) model of an amplified link: equal spans as one additive noise source.

    - spans: Number of spans, each followed by an amplifier that restores its loss.
    - length (km): Length of one fiber span.
    - power (dBm): Launch power of each channel, in all polarizations together. If left out, the `PulseShaper`'s.
    - symbol_rate (Bd): Symbol rate of each channel. If left out, the `PulseShaper`'s.
    - channels (default 1): Number of WDM channels, the received one included.
    - spacing (Hz): Spacing of the WDM grid, at least the symbol rate. It may be left out for one channel.
    - channel: Number, from 1, of the received channel. If left out, the center one.
    - accumulation (default incoherent): How self-channel interference grows over N spans: as N if `incoherent`, as N^(1+ε) if `coherent`.
    - depletion (default false): Whether the signal loses the power that becomes NLI, by a factor exp(−ηP²).
    - constellation: Modulation format of the neighbors, which corrects their interference. If left out, Gaussian symbols. Write it as `{type: QAM, order: 16}`.
    - model: Closed form: Poggiolini's `gn`, or Semrau's `isrs-gn`. If left out, the first unless a parameter needs the second.
    - fiber: Fiber type, which sets the `loss`, `dispersion`, `slope` and `effective_area` that are not given, and lets the loss follow the wavelength as silica's does.
    - loss (dB/km, default 0.2): Power attenuation of the fiber.
    - dispersion (ps/nm/km): Chromatic dispersion parameter D. If this and `beta2` are left out, it is 17, as in standard single-mode fiber.
    - gamma (/W/km, default 1.3): Nonlinear (Kerr) coefficient γ of the fiber.
    - noise_figure (dB): Amplifier noise figure F; 5 dB unless `n_sp` is given.
    - lumped_losses: Losses such as splices, by their place in the span: `{20 km: 0.5 dB}`.
    - raman (default false): Whether inter-channel stimulated Raman scattering (ISRS) moves power to the lower frequencies. Pumps, or a gain curve, turn it on too.
    - raman_slope (/W/km/THz): Slope C_r of a triangular Raman gain up to 15 THz, such as 0.028. If left out, the gain is silica's measured curve.
    - raman_spectrum: Raman gain in /W/km against the offset: `{0 THz: 0, 13 THz: 0.4, 17 THz: 0}`.
    - forward_pumps: Raman pumps that enter with the signal: `{1450 nm: 100 mW}`. A bare power is in dBm.
    - backward_pumps: Raman pumps that enter at the far end: `{1425 nm: 200 mW, 1455 nm: 250 mW}`.
    - temperature (K, default 300): Temperature of the fiber, for the pumps' noise.
    - beta2 (ps²/km): Group-velocity dispersion (GVD) β₂, in place of `dispersion`.
    - zero_dispersion (nm): Zero-dispersion wavelength λ₀, in place of `dispersion`, as for the O band: D = (S₀/4)(λ − λ₀⁴/λ³), with `slope` as S₀, or else 0.092.
    - slope (ps/nm²/km): Dispersion slope dD/dλ. If left out, the third-order dispersion β₃ is 0.
    - manakov_factor: Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 for single.
    - effective_area (µm²): Effective area of the mode, which sets `gamma` unless that is given, and lets it follow the wavelength. If left out, the Raman gain goes by `gamma`.
    - reference_wavelength (nm): Wavelength at which the values hold. If left out, 1550 nm for a `fiber` type, and else the signal's center.
    - loss_spectrum: Loss against wavelength, in place of `loss`: `{1530 nm: 0.2, 1610 nm: 0.22}`.
    - dispersion_spectrum: D against wavelength, in place of `dispersion`: `{1530 nm: 16, 1610 nm: 20}`.
    - n_sp: Spontaneous-emission factor, in place of `noise_figure`; 0 adds no noise.
    - noise_spectrum: Noise figure against wavelength, in place of `noise_figure`: `{1565 nm: 5 dB, 1570 nm: 6 dB}`. Beyond its ends, their values hold.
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
        constellation: SignalSet | None | Variable = ...,
        model: Literal['gn', 'isrs-gn'] | None | Variable = ...,
        fiber: Literal['SSMF', 'PSCF', 'NZDSF', 'DCF'] | None | Variable = ...,
        loss: float | str | Variable = ...,
        dispersion: float | str | None | Variable = ...,
        gamma: float | str | Variable = ...,
        noise_figure: float | str | None | Variable = ...,
        lumped_losses: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        raman: bool | Variable = ...,
        raman_slope: float | str | None | Variable = ...,
        raman_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        forward_pumps: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        backward_pumps: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        temperature: float | str | Variable = ...,
        beta2: float | str | None | Variable = ...,
        zero_dispersion: float | str | None | Variable = ...,
        slope: float | str | None | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        effective_area: float | str | None | Variable = ...,
        reference_wavelength: float | str | None | Variable = ...,
        loss_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        dispersion_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        n_sp: float | str | None | Variable = ...,
        noise_spectrum: Sequence[Sequence[float | str] | Array] | Array | Mapping[Any, Any] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class GainEqualizer(_GainEqualizer):
    """Dynamic gain equalizer (DGE): attenuates each WDM channel by itself, to undo a tilt.

    - power (dBm): Power, with its noise, down to which each channel is attenuated. If left out, the channels get the ratios that they had at the launch.
    - loss (dB, default 0): Insertion loss of every channel.
    """
    def __init__(
        self,
        *,
        power: float | str | None | Variable = ...,
        loss: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class GaussianLLRs(_GaussianLLRs):
    """Gaussian a priori log-likelihood ratios (LLRs) with a given mutual information.

    - information: Mutual information between each bit and its LLR, in bits. If left out, it varies from frame to frame.
    """
    def __init__(
        self,
        *,
        information: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQCorrector(_IQCorrector):
    """Blind compensation of in-phase/quadrature (IQ) imbalance, DC offset and skew.

    - skew (ps, default 0): Lag of Q behind I to remove: one value, one each for x and y, or `auto` to estimate it.
    """
    def __init__(
        self,
        *,
        skew: Literal['auto'] | float | str | Sequence[float | str] | Array | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQImbalance(_IQImbalance):
    """In-phase/quadrature (IQ) imbalance: gain error, phase error and skew of Q against I.

    - gain (dB, default 0): Gain of the Q branch over the I branch. The mean power is unchanged.
    - phase (rad, default 0): Phase error φ, by which Q leans from 90° towards I.
    - skew (ps, default 0): Time by which the Q branch lags the I branch.
    """
    def __init__(
        self,
        *,
        gain: float | str | Variable = ...,
        phase: float | str | Variable = ...,
        skew: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IQModulator(_IQModulator):
    """Optical IQ modulator: nested Mach-Zehnder modulators (MZM), biased at their null points.

    - drive (default 0.15): RMS drive voltage of I and of Q, as a fraction of V_π.
    - extinction_ratio (dB): Extinction ratio ER of each MZM. If left out, it is infinite.
    - power (dBm): Launch power, in all polarizations together. If left out, the input's nominal power.
    """
    def __init__(
        self,
        *,
        drive: float | str | Variable = ...,
        extinction_ratio: float | str | None | Variable = ...,
        power: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ISIChannel(_ISIChannel):
    """Intersymbol interference (ISI) channel: a symbol-spaced finite impulse response (FIR) filter.

    - taps: Impulse response h, real or complex. It is not normalized.
    - cursor: Index c, from 0, of the tap that has no delay. If left out, the strongest tap.
    """
    def __init__(
        self,
        taps: ArrayLike | Variable,
        *,
        cursor: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class InformationMeter(_InformationMeter):
    """Achievable information rates: mutual information (MI) and generalized MI (GMI).

    - constellation: Constellation of the sent symbols. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class InnerBCH(_InnerBCH):
    """The BCH (126, 110) code, which 800LR and IEEE 802.3dj put inside `KP4`.
    """
    def __init__(
        self,
    ) -> None: ...

class InnerHamming(_InnerHamming):
    """The double-extended Hamming (128, 119) code, which is the inner code of 400ZR's `CFEC`.
    """
    def __init__(
        self,
    ) -> None: ...

class Interleaver(_Interleaver):
    """Block interleaver: permutes each frame of `rows` × `columns` symbols against burst errors.

    - order: Kind of permutation. If left out, `row-column`.
    - rows: Interleaving depth: the number of rows. `row-column` needs it; for `random` it is 1 if left out.
    - columns: Number of symbols in a row. If left out, those of one codeword.
    - permutation: Explicit permutation, in place of `order`, `rows` and `columns`: for each output symbol, its index in the input, from 0.
    - symbol_bits: Number of bits that stay together as a symbol. If left out, those of the code's symbol, or else 1.
    - seed (default 0): Seed of the random permutation.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class InversePrecoder(_InversePrecoder):
    """Undoes a `Precoder`, on bits or on log-likelihood ratios (LLRs).

    - order: Number of levels M. The `Precoder`'s if left out.
    """
    def __init__(
        self,
        *,
        order: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class IrregularLDPC(_IrregularLDPC):
    """Irregular low-density parity-check (LDPC) code, drawn from its degree distributions.

    - n: Number of bits in a codeword.
    - variable_degrees: Variable-node degree distribution λ: the fraction of edges for each degree, such as `{2: 0.3, 3: 0.3, 8: 0.4}`.
    - check_degrees: Check-node degree distribution ρ: the fraction of edges for each degree, such as `{7: 1}`.
    - seed (default 0): Seed from which the edges are drawn.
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
    """Histogram of log-likelihood ratios (LLRs), from −512 to 512.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LLRSink(_LLRSink):
    """Saves a demapper's log-likelihood ratios (LLRs) and the bits sent, for a `RecordedChannel`.

    - path: Path of the file, which ends in .npz.
    """
    def __init__(
        self,
        path: str | PathLike[str] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Laser(_Laser):
    """Laser phase noise and carrier frequency offset (CFO), which both polarizations share.

    - linewidth (Hz, default 0): Linewidth Δν: the full width at half maximum (FWHM) of the Lorentzian line.
    - offset (Hz, default 0): Frequency offset Δf; positive is a higher optical frequency.
    """
    def __init__(
        self,
        *,
        linewidth: float | str | Variable = ...,
        offset: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerDemapper(_LayerDemapper):
    """One stage of multistage decoding (MSD): the log-likelihood ratios (LLRs) of one layer.

    - method (default exact): Rule for the LLRs: exact sums, or the max-log approximation, whose sign follows the label of the subset's likeliest point.
    """
    def __init__(
        self,
        *,
        method: Literal['exact', 'max-log'] | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerJoiner(_LayerJoiner):
    """Multiplexer for multilevel coding (MLC): joins the decoded messages of the layers.

    - layers: Number of layers, each with its own input.
    """
    def __init__(
        self,
        layers: float | str | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class LayerSplitter(_LayerSplitter):
    """Demultiplexer for multilevel coding (MLC): splits a message among the component codes.

    - codes: Component code of each layer; all have the same length in bits.
    """
    def __init__(
        self,
        codes: Sequence[Code] | Variable,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Loop(_Loop):
    """Iterative receiver: runs a subgraph several times over each frame, with feedback.

    - times: Maximum number of passes, or outer iterations.
    - carry: Names of the ports fed back from each pass to the next; `in` carries `out` to `in`. Nothing is fed back if left out.
    - blocks: Blocks inside, as a list or by name. If left out, `path` must be given.
    - connections: Wiring of the blocks, as texts such as `in -> first -> out`. If left out, one chain from `in` to `out`.
    - path: Graph file that holds the blocks and connections, in place of `blocks`.
    - variables: Values for the variables of the file at `path`. Those left out keep the file's values.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MAPEqualizer(_MAPEqualizer):
    """Maximum a posteriori (MAP) equalizer, by the BCJR algorithm (Bahl et al. 1974).

    - states: Maximum number of trellis states. If left out, all of a small trellis, else 64.
    - taps: Impulse response of a known linear channel, as in `ISIChannel`. If left out, a `ChannelTrainer` must feed `statistics`.
    - cursor: Index of the main tap in `taps`. The strongest if left out.
    - noise_variance: Noise variance of a complex symbol, for use with `taps`. The stream's if left out.
    - constellation: Constellation of the sent symbols. The `Modulator`'s if left out.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MLDetector(_MLDetector):
    """Maximum-likelihood (ML) detector under nonlinear phase noise (NLPN), with hard decisions.

    - constellation: Constellation to decide on. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MatchedFilter(_MatchedFilter):
    """Matched filter and symbol-rate sampler: an ideal coherent receiver.

    - roll_off: Roll-off factor of an RRC filter. If left out, the filter matches the `PulseShaper`.
    - decimate (default true): Whether to keep one sample per symbol. If false, all are kept, as timing recovery needs.
    """
    def __init__(
        self,
        *,
        roll_off: float | str | None | Variable = ...,
        decimate: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Modulator(_Modulator):
    """Symbol mapper: maps each group of bits to the constellation point with that label.

    - constellation: Constellation with its bit labels, such as a `QAM`, a `PSK` or an `APSK`.
    - polarizations (default 1): Number of polarizations: 1 for single, 2 for dual polarization (DP).
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        polarizations: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class MultilevelModulator(_MultilevelModulator):
    """Symbol mapper for multilevel coding (MLC): each bit of a label comes from its own layer.

    - constellation: Constellation with one label bit per layer, usually a `Partitioned` or a `PAMProduct`.
    - polarizations (default 1): Number of polarizations: 1 for single, 2 for dual polarization (DP).
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        polarizations: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Multiplexer(_Multiplexer):
    """Wavelength-division multiplexing (WDM) multiplexer: puts channels on a frequency grid.

    - channels: Number of channels N, each with an input of its own.
    - spacing (Hz): Spacing Δf of the WDM grid.
    - sample_rate (Hz): Sample rate of the output. If left out, the first channel's, doubled until it is at least 1.5 times the comb's width.
    """
    def __init__(
        self,
        channels: float | str | Variable,
        *,
        spacing: float | str | Variable,
        sample_rate: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class NLPNChannel(_NLPNChannel):
    """Nonlinear phase noise (NLPN) channel: zero-dispersion fiber with distributed amplification.

    - length (km): Length L of the whole link.
    - power (dBm): Launch power, in all polarizations together.
    - gamma (/W/km, default 1.2): Nonlinear (Kerr) coefficient γ of the fiber.
    - n_sp (default 1.41): Spontaneous-emission factor of the distributed amplification.
    - loss (dB/km, default 0.251): Power attenuation that the gain makes up for; the default is α = 0.0578 /km.
    - bandwidth (Hz, default 4.27e+10): Optical bandwidth Δν of the noise.
    - segments (default 100): Number K of segments, each of which adds noise and then a Kerr phase.
    - manakov_factor: Factor that multiplies `gamma`. If left out, 8/9 for dual polarization and 1 for single.
    - frequency (Hz, default 1.936e+14): Frequency ν of the optical carrier.
    """
    def __init__(
        self,
        length: float | str | Variable,
        *,
        power: float | str | Variable,
        gamma: float | str | Variable = ...,
        n_sp: float | str | Variable = ...,
        loss: float | str | Variable = ...,
        bandwidth: float | str | Variable = ...,
        segments: float | str | Variable = ...,
        manakov_factor: float | str | None | Variable = ...,
        frequency: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class NLPNCompensator(_NLPNCompensator):
    """Nonlinear phase noise (NLPN) compensator: derotates each symbol according to its amplitude.

    - constellation: Constellation that was sent. If left out, the `Modulator`'s.
    - method (default map): Estimator of the nonlinear phase that is removed.
    - amplification (default actual): Model of the link: its `actual` spans and amplifiers, or their noise and phase `distributed` evenly along it.
    - power (dBm): Signal power assumed at the link's end, to study a mismatch. If left out, the stream's nominal power.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OFDMDemodulator(_OFDMDemodulator):
    """Coherent receiver for orthogonal frequency-division multiplexing (OFDM).

    - smoothing: Number of neighbouring subcarriers that share a channel estimate. If left out, a twelfth of all, from 3 up to 64.
    - common_phase (default true): Whether to correct the common phase error from the pilots.
    - frequency_offset (default true): Whether to estimate and remove a frequency offset, which needs a cyclic prefix.
    """
    def __init__(
        self,
        *,
        smoothing: float | str | None | Variable = ...,
        common_phase: bool | Variable = ...,
        frequency_offset: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OFDMModulator(_OFDMModulator):
    """Orthogonal frequency-division multiplexing (OFDM) transmitter, with pilots and training.

    - bandwidth (Hz): Bandwidth that all subcarriers occupy, pilots included.
    - subcarriers: Number of subcarriers that carry data.
    - pilots (default 8): Number of further, pilot subcarriers, for estimating the common phase error.
    - prefix (default 0.1): Length of the cyclic prefix, as a fraction of the OFDM symbol without it.
    - frame (default 32): Number of OFDM symbols per frame, training included. A power of two is fastest.
    - training (default 2): Number of known OFDM symbols at the start of a frame, for channel estimation.
    - oversampling (default 1.25): Minimum ratio of the sample rate to `bandwidth`; the actual one may be higher.
    - power (dBm, default 0): Launch power, in all polarizations together.
    - wavelength (nm, default 1550): Wavelength of the optical carrier.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OSNRMeter(_OSNRMeter):
    """Optical signal-to-noise ratio (OSNR) of one channel, usually in 12.5 GHz (0.1 nm).

    - method: Source of the noise density. If left out, `facts` where they know of noise, and else `spectrum`.
    - bandwidth (Hz, default 1.25e+10): Reference bandwidth B in which the noise counts.
    - channel: Number of the WDM channel to measure, from 1. If left out, a `WDMComb`'s own channel, or else the middle one.
    """
    def __init__(
        self,
        *,
        method: Literal['facts', 'spectrum'] | None | Variable = ...,
        bandwidth: float | str | Variable = ...,
        channel: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class OpticalFilter(_OpticalFilter):
    """Optical band-pass filter (OBPF) of zero phase, with a super-Gaussian or rectangular passband.

    - bandwidth (Hz): Full 3 dB bandwidth B, which counts both sides of the center.
    - offset (Hz, default 0): Center frequency f₀ relative to the carrier; positive is a higher optical frequency.
    - shape (default super-gaussian): Shape of the passband; `rectangular` is an ideal brick-wall filter.
    - order (default 3): Order n of the super-Gaussian; 1 is a Gaussian.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PAMEqualizer(_PAMEqualizer):
    """Equalizer for real signals: feed-forward (FFE), decision-feedback (DFE) and Volterra.

    - taps (default 21): Number of feed-forward taps, a sample of the input apart.
    - feedback (default 0): Number of past decisions that are fed back, as in a DFE.
    - quadratic (default 0): Memory N of the second-order Volterra terms in samples; there are N(N + 1)/2.
    - cubic (default 0): Memory N of the third-order Volterra terms in samples; there are N(N + 1)(N + 2)/6.
    - training (default 8192): Number of symbols to which the weights are fitted.
    - window: Number of symbols over which decision-directed least mean squares (LMS) follows a changing channel. If left out, the weights stay as fitted.
    - constellation: Real constellation that was sent. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        taps: float | str | Variable = ...,
        feedback: float | str | Variable = ...,
        quadratic: float | str | Variable = ...,
        cubic: float | str | Variable = ...,
        training: float | str | Variable = ...,
        window: float | str | None | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PAMProduct(_PAMProduct):
    """Set-partitioned Cartesian product of N pulse amplitude modulation (PAM) constellations.

    - order: Number of levels in each real dimension, a power of two.
    - dimensions: Number N of real dimensions. An odd N leaves the last quadrature component at 0.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Set-partitioning labeling of another constellation, for multilevel coding (MLC).

    - constellation: Constellation whose points are relabelled, such as a `QAM`, a `PSK` or an `APSK`.
    - method (default ungerboeck): Partitioning rule: by Euclidean distance, or by radius and then phase, which needs rings of equal counts.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Carrier phase recovery (CPR): blind phase search (BPS), Viterbi–Viterbi or pilot-aided.

    - method (default blind-phase-search): Algorithm that estimates the carrier phase.
    - window (default 192): Length of the triangular window at its base, in symbols. Shorten it for larger linewidths.
    - spacing (default 32): Distance between the pilots in `reference`, in symbols.
    - constellation: Constellation that the blind methods assume. The stream's if left out.
    - test_phases (default 32): Number of test phases of the blind phase search, which interpolates between them.
    """
    def __init__(
        self,
        *,
        method: Literal['blind-phase-search', 'viterbi-viterbi', 'pilots'] | Variable = ...,
        window: float | str | Variable = ...,
        spacing: float | str | Variable = ...,
        constellation: SignalSet | None | Variable = ...,
        test_phases: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Photodiode(_Photodiode):
    """PIN or avalanche photodiode (APD): square-law detection with shot and thermal noise.

    - responsivity (A/W, default 0.8): Responsivity R without avalanche gain.
    - noise_current (pA/√Hz, default 15): Thermal noise i_n, referred to the amplifier's input. A 50 Ω load has 18.
    - dark_current (A, default 0): Dark current before the avalanche gain.
    - gain (default 1): Avalanche gain M, as a ratio; 1 for a PIN photodiode.
    - ionization_ratio (default 0.2): Ionization ratio k, which sets an APD's excess noise F.
    - bandwidth (Hz): Electrical 3 dB bandwidth of a fourth-order Bessel-Thomson filter on the current and its noise. If left out, it is unlimited.
    - shot_noise (default true): Whether to add shot noise.
    """
    def __init__(
        self,
        *,
        responsivity: float | str | Variable = ...,
        noise_current: float | str | Variable = ...,
        dark_current: float | str | Variable = ...,
        gain: float | str | Variable = ...,
        ionization_ratio: float | str | Variable = ...,
        bandwidth: float | str | None | Variable = ...,
        shot_noise: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotFramer(_PilotFramer):
    """Builds frames for pilot-aided digital signal processing (DSP): preamble, pilots and payload.

    - frame (default 32768): Number of symbols per frame: the preamble, and 8 or more whole pilot periods.
    - preamble (default 512): Number of known symbols at the start of each frame.
    - spacing (default 32): Pilot period: the number of symbols from one pilot to the next.
    - seed (default 0): Seed of the pseudorandom preamble and pilots.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotInserter(_PilotInserter):
    """Inserts pilot symbols for pilot-aided carrier phase recovery (CPR).

    - spacing (default 32): Pilot period: the number of symbols from one pilot to the next.
    """
    def __init__(
        self,
        *,
        spacing: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PilotReceiver(_PilotReceiver):
    """Pilot-aided digital signal processing (DSP) for the frames of a `PilotFramer`.

    - taps (default 21): Number of taps of each equalizer filter, at two per symbol. It must be odd.
    - decision_aided (default true): Whether to refine the carrier phase by soft decisions on the payload.
    - frame: Frame length of a recording, as in `PilotFramer`. If left out, the stream's or that block's default.
    - preamble: Preamble length of a recording, as in `PilotFramer`. If left out, the stream's or that block's default.
    - spacing: Pilot spacing of a recording, as in `PilotFramer`. If left out, the stream's or that block's default.
    - seed: Seed of a recording's known symbols, as in `PilotFramer`. If left out, the stream's or that block's default.
    - constellation: Constellation of the payload, for soft decisions. The stream's if left out.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Polar(_Polar):
    """Polar code of any length and rate, with an optional cyclic redundancy check (CRC).

    - n: Number of transmitted bits in a codeword.
    - k: Number of message bits in a codeword, without the CRC.
    - crc: CRC that follows the message: `6`, `8`, `11`, `16`, `24A`, `24B`, `24C`, `32`, or a polynomial such as `"0x11021"`. If left out, there is none.
    - construction (default gaussian): Ranking of the inputs: the Gaussian approximation, or up to n = 1024 the reliability sequence of 3GPP TS 38.212, with its shortening and puncturing.
    - design_eb_n0 (dB): Design SNR of the Gaussian approximation, as the Eb/N0 of BPSK. If left out, the one at which it predicts a frame error rate of 0.001 for `sc`.
    """
    def __init__(
        self,
        n: float | str | Variable,
        *,
        k: float | str | Variable,
        crc: float | str | None | Variable = ...,
        construction: Literal['gaussian', '5g'] | Variable = ...,
        design_eb_n0: float | str | None | Variable = ...,
    ) -> None: ...

class Polar5G(_Polar5G):
    """The polar code of 5G NR's uplink control channel, with its CRC-11 and its rate matching.

    - k: Number of message bits, without the CRC: 20 to 1012.
    - n: Number of transmitted bits: from k + 11 to 8192, or to 1087 if k ≥ 360.
    """
    def __init__(
        self,
        k: float | str | Variable,
        *,
        n: float | str | Variable,
    ) -> None: ...

class PolarizationRotator(_PolarizationRotator):
    """Rotation of the state of polarization (SOP) by a unitary Jones matrix.

    - angle (rad): Rotation angle θ. If left out, it is 0, or random if `phase` is left out too.
    - phase (rad): Retardation φ of y against x. If left out, it is 0, or random if `angle` is left out too.
    - speed (rad/s, default 0): Angular speed on the Poincaré sphere of a further, endless rotation, which runs on across frames.
    """
    def __init__(
        self,
        *,
        angle: float | str | None | Variable = ...,
        phase: float | str | None | Variable = ...,
        speed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class PowerMeter(_PowerMeter):
    """Mean power and peak-to-average power ratio (PAPR) of a waveform.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Precoder(_Precoder):
    """Precoder 1/(1 + D) mod M for a Gray-labelled PAM, as in IEEE 802.3, before the `Modulator`.

    - order (default 4): Number of levels M of the PAM.
    """
    def __init__(
        self,
        *,
        order: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ProductCode(_ProductCode):
    """Product code: a square of bits whose rows and columns are words of one code (Elias 1954).

    - component: Code of the rows and the columns: a `BCH`, which includes the Hamming and extended Hamming codes.
    """
    def __init__(
        self,
        component: BCH | Variable,
    ) -> None: ...

class Protograph(_Protograph):
    """Protograph low-density parity-check (LDPC) code, lifted from a base matrix (Thorpe 2003).

    - base: Base matrix: the number of edges between each check node (row) and each variable node (column).
    - lift: Lifting factor: the number of copies of each node. A multiple of 4 decodes fastest.
    - punctured: Punctured columns of the base matrix, counted from 0, which are not sent.
    - lifting (default quasi-cyclic): Lifting method: circulants, which aim at a girth of 8, or random permutations, which aim at 6.
    - seed (default 0): Seed from which the lifting is drawn.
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
    """Pulse shaping with root-raised-cosine (RRC) or non-return-to-zero (NRZ) pulses.

    - symbol_rate (Bd): Symbol rate 1/T of each polarization.
    - pulse (default root-raised-cosine): Pulse shape; `nrz` is rectangular, and holds each symbol for one period.
    - roll_off (default 0.1): Roll-off factor β of the RRC pulse: its excess bandwidth.
    - power (dBm, default 0): Launch power, in all polarizations together.
    - wavelength (nm, default 1550): Wavelength of the optical carrier.
    - kind (default field): Kind of output: an optical `field`, or the real `electrical` drive of an `MZM`, an `EML` or a `DML`.
    - samples_per_symbol (default 2): Oversampling factor of the field; 1 launches the symbols without a pulse.
    - frame: Number of symbols per periodic frame, a power of two or one less. If left out: the input's frame, whole periods of a `PRBS`, or else 32768.
    """
    def __init__(
        self,
        symbol_rate: float | str | Variable,
        *,
        pulse: Literal['root-raised-cosine', 'nrz'] | Variable = ...,
        roll_off: float | str | Variable = ...,
        power: float | str | Variable = ...,
        wavelength: float | str | Variable = ...,
        kind: Literal['field', 'electrical'] | Variable = ...,
        samples_per_symbol: float | str | Variable = ...,
        frame: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class QuasiCyclic(_QuasiCyclic):
    """Regular quasi-cyclic low-density parity-check (QC-LDPC) code of a given girth.

    - rows: Number of block rows, which is the column weight (variable-node degree).
    - columns: Number of block columns, which is the row weight (check-node degree).
    - size: Size of each circulant permutation matrix.
    - girth (default 8): Minimum girth of the Tanner graph: 6, 8, 10 or 12.
    - row_multipliers: Multiplier of each block row. If left out, the search chooses them.
    - seed (default 0): Seed of the search for multipliers.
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
    """Endless source of independent, uniformly distributed bits, for Monte Carlo simulation.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class RateMatched(_RateMatched):
    """Any code, shortened and punctured bit by bit, to reach another length or rate.

    - code: Mother code, which must be systematic to be shortened.
    - shortened (default 0): Message bits that are set to 0 and not sent: how many at the end, or a list of their indices in the message, from 0.
    - punctured (default 0): Code bits that are not sent: a list of their indices in the mother's codeword, or how many. Those are spread evenly over the parity bits; of a Reed-Solomon or BCH code they are the last.
    """
    def __init__(
        self,
        code: Code | Variable,
        *,
        shortened: float | str | Sequence[float | str] | Array | Variable = ...,
        punctured: float | str | Sequence[float | str] | Array | Variable = ...,
    ) -> None: ...

class RecordedChannel(_RecordedChannel):
    """Predicts the post-FEC BER of any code from recorded log-likelihood ratios (LLRs).

    - path: File that an `LLRSink` wrote, or any .npz, .mat or HDF5 file with LLRs and bits. Give either this, or `llrs` and `bits`.
    - variable (default ('llrs', 'bits')): Names in that file of the LLRs and of the bits sent.
    - llrs: Received LLRs, ln P(0)/P(1), in place of `path`: flat, or a row for each time slot.
    - bits: Bits that were sent, shaped as the `llrs` are.
    - bits_per_symbol: Number of LLRs in a time slot, of both polarizations if they alternate. If left out, the number of columns.
    """
    def __init__(
        self,
        *,
        path: str | PathLike[str] | None | Variable = ...,
        variable: str | int | Sequence[str | int] | Variable = ...,
        llrs: ArrayLike | None | Variable = ...,
        bits: ArrayLike | None | Variable = ...,
        bits_per_symbol: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ReedSolomon(_ReedSolomon):
    """Reed-Solomon (RS) code: n symbols of GF(2^m) that carry k (Reed and Solomon 1960).

    - n: Codeword length n in symbols, which are bits in a BCH code.
    - k: Message length k in symbols, which are bits in a BCH code.
    - first_root (default 1): Exponent c of the first root α^c of the generator polynomial; ITU-T G.709 has 0.
    - field_bits: Degree m of the Galois field GF(2^m). If left out, that of `polynomial`, or else the minimum for the length n.
    - polynomial: Primitive polynomial of the field, with bit i for x^i, such as 0x11D. If left out, the customary one of degree m.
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
    """Ideal data-aided carrier phase recovery (CPR) and gain control, by least squares.

    - window: Number of symbols in each fit. If left out, the waveform's frame or else 4096.
    """
    def __init__(
        self,
        *,
        window: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Repeat(_Repeat):
    """Cascade of copies of a subgraph, such as the spans of a link. Each has noise of its own.

    - times: Number of copies in the cascade.
    - blocks: Blocks inside, as a list or by name. If left out, `path` must be given.
    - connections: Wiring of the blocks, as texts such as `in -> first -> out`. If left out, one chain from `in` to `out`.
    - path: Graph file that holds the blocks and connections, in place of `blocks`.
    - variables: Values for the variables of the file at `path`. Those left out keep the file's values.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Resampler(_Resampler):
    """Sample-rate converter for any ratio, with an anti-aliasing filter and no delay.

    - samples_per_symbol: Samples per symbol at the output; 2 unless `sample_rate` is given.
    - sample_rate (Hz): Output sample rate, in place of `samples_per_symbol`.
    """
    def __init__(
        self,
        *,
        samples_per_symbol: float | str | None | Variable = ...,
        sample_rate: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SNRMeter(_SNRMeter):
    """Signal-to-noise ratio (SNR) and error vector magnitude (EVM), against the sent symbols.
    """
    def __init__(
        self,
        *,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class ScatterScope(_ScatterScope):
    """Constellation diagram: the density of each polarization's symbols, under the ideal points.

    - limit: Half-width of the picture. It fits the constellation if left out.
    - bins (default 200): Number of histogram bins along each axis.
    """
    def __init__(
        self,
        *,
        limit: float | str | None | Variable = ...,
        bins: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Scrambler(_Scrambler):
    """Additive scrambler: adds a pseudo-random pattern to bits, modulo 2.

    - frame (default 32768): Length of the pattern, in bits.
    - seed (default 0): Seed from which the pattern is drawn.
    """
    def __init__(
        self,
        *,
        frame: float | str | Variable = ...,
        seed: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Slicer(_Slicer):
    """Minimum-distance hard-decision detector: gives the bits of the nearest constellation point.

    - constellation: Constellation to decide on. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SoftDemapper(_SoftDemapper):
    """Soft demapper: the log-likelihood ratio (LLR) of each bit of each received symbol.

    - constellation: Constellation to demap the symbols with. The `Modulator`'s if left out.
    - method (default exact): Rule for the LLRs: exact sums, or the max-log approximation, which keeps only the largest term of each sum.
    - density (default gaussian): Noise model: circular Gaussian, or the exact one with nonlinear phase noise.
    - noise_variance: Noise variance σ² of a complex symbol in one polarization. If left out, it is taken from the link or estimated.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SpatiallyCoupled(_SpatiallyCoupled):
    """Spatially coupled low-density parity-check (SC-LDPC) code: a chain of protographs.

    - components: Component base matrices: two or more of one size. A plain list stands for a matrix of one row.
    - positions: Coupling length T: the number of positions in the chain.
    - lift: Lifting factor: the number of copies of each node. A multiple of 4 decodes fastest.
    - lifting (default quasi-cyclic): Lifting method: circulants, which aim at a girth of 8, or random permutations, which aim at 6.
    - seed (default 0): Seed from which the lifting is drawn.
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
    """Power spectral density (PSD) of each polarization, as an averaged periodogram.

    - bins (default 512): Number of samples in each segment, which is the FFT size.
    """
    def __init__(
        self,
        *,
        bins: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Squelch(_Squelch):
    """Power squelch: drops the quiet start of a recording, and clips glitches.

    - threshold (dB, default -6): Power at which the signal counts as started, relative to its level.
    - ceiling (dB, default 13): Power at which samples are clipped, relative to the signal's level.
    """
    def __init__(
        self,
        *,
        threshold: float | str | Variable = ...,
        ceiling: float | str | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Staircase(_Staircase):
    """Staircase code: square blocks, each protected together with the one before (Smith 2012).

    - component: Component code: a `BCH` of even length, with a rate above 1/2.
    """
    def __init__(
        self,
        component: BCH | Variable,
    ) -> None: ...

class StarQAM(_StarQAM):
    """Star QAM: rings of the radii 1, 2, 3 and so on, with the same phases on each.

    - order: Modulation order: the number of points, a power of two.
    - rings: Number of rings, a power of two. If left out, the number that needs the minimum SNR to carry 0.8 of the label's bits.
    - priors: A priori probability of each point. If left out, the points are equally likely, unless `entropy` or a file gives probabilities.
    - entropy: Entropy in bits per point of a Maxwell-Boltzmann distribution, for probabilistic shaping in place of `priors`.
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
    """Hierarchical block: a reusable graph with ports.

    - blocks: Blocks inside, as a list or by name. If left out, `path` must be given.
    - connections: Wiring of the blocks, as texts such as `in -> first -> out`. If left out, one chain from `in` to `out`.
    - path: Graph file that holds the blocks and connections, in place of `blocks`.
    - variables: Values for the variables of the file at `path`. Those left out keep the file's values.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class SymbolErrorCounter(_SymbolErrorCounter):
    """Symbol error rate (SER), with its Monte Carlo confidence interval.

    - symbol_bits: Number of bits in a symbol. The constellation's if left out.
    """
    def __init__(
        self,
        *,
        symbol_bits: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Synchronizer(_Synchronizer):
    """Data-aided synchronization: aligns the received symbols with the sent ones by correlation.

    - path: File with one period of the sent symbols, as for a `WaveformSource`. If left out, they come from `pattern` or arrive at `reference`.
    - pattern: Name of the test pattern that was sent, as for a `PRBS`, in place of `path`.
    - variable: Name of the array to read from that file, as for a `WaveformSource`.
    - max_delay (default 1024): Maximum delay against `reference` that is searched, in symbols, early or late.
    - correct_slips (default true): Whether to undo cycle slips. They are counted either way.
    """
    def __init__(
        self,
        *,
        path: str | PathLike[str] | None | Variable = ...,
        pattern: Literal['PRBS7', 'PRBS9', 'PRBS11', 'PRBS13', 'PRBS15', 'PRBS23', 'PRBS31', 'PRBS13Q', 'PRBS31Q', 'SSPRQ'] | None | Variable = ...,
        variable: str | int | Sequence[str | int] | None | Variable = ...,
        max_delay: float | str | Variable = ...,
        correct_slips: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class TDECQMeter(_TDECQMeter):
    """Transmitter and dispersion eye closure for PAM4 (TDECQ), with the OMA and extinction ratio.

    - reference_filter (default true): Whether to apply the Bessel-Thomson reference filter. Turn it off for a capture that has passed one in the instrument.
    """
    def __init__(
        self,
        *,
        reference_filter: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class TimingRecovery(_TimingRecovery):
    """Feedforward timing recovery (clock recovery) from the clock tone (Godard 1978).

    - window (default 8192): Number of symbols over which the clock tone is averaged.
    - decimate (default false): Whether to give one value per symbol, for use where no equalizer follows.
    """
    def __init__(
        self,
        *,
        window: float | str | Variable = ...,
        decimate: bool | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class TrellisCode(_TrellisCode):
    """Trellis-coded modulation (TCM) with Ungerboeck's codes (Ungerboeck 1982).

    - constellation: Constellation of the symbols: 8-PSK, or a QAM of 16 to 1024 points.
    - states (default 8): Number of trellis states, a power of two from 4 to 256.
    - symbols (default 1024): Number of symbols in a block, including the tail.
    """
    def __init__(
        self,
        constellation: SignalSet | Variable,
        *,
        states: float | str | Variable = ...,
        symbols: float | str | Variable = ...,
    ) -> None: ...

class TwoStageDetector(_TwoStageDetector):
    """Two-stage (TS) detector under nonlinear phase noise (NLPN): first the ring, then the phase.

    - constellation: Constellation to decide on. The `Modulator`'s if left out.
    """
    def __init__(
        self,
        *,
        constellation: SignalSet | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class Uncoded(_Uncoded):
    """Uncoded transmission: the trivial code of rate 1, whose codeword is the message.

    - n: Number of bits in a frame.
    """
    def __init__(
        self,
        n: float | str | Variable,
    ) -> None: ...

class WDMComb(_WDMComb):
    """Wavelength-division multiplexing (WDM) comb: the channel under test, and neighbors like it.

    - channels: Number of WDM channels, the input included.
    - spacing (Hz): Frequency spacing of the WDM grid.
    - channel: Position of the input in the comb, from 1 at the lowest frequency. If left out, the center.
    - sample_rate (Hz): Sample rate of the output. If left out, the input's, doubled until it is at least 1.5 times the comb's width.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class WaveformSink(_WaveformSink):
    """Writes a waveform or symbols to a file, in the format of its extension.

    - path: Path of the file, with an extension such as .npy, .npz, .mat, .h5, .csv, .cf32 or .sigmf-meta.
    - length: Maximum number of samples to write. If left out, all are written.
    - separate_iq (default false): Whether to write I and Q as separate real channels.
    - mat_version (default v5): Format version of a MATLAB file. Above 1 GB it is always v7.3.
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
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class WaveformSource(_WaveformSource):
    """Streams a recorded waveform from a file, for offline digital signal processing (DSP).

    - path: Path of the file; of SigMF's two, either. For one file per channel, a list or a name with `*`.
    - variable: Arrays or columns to read, by name or by number from 1. If left out, they are found in the file.
    - sample_rate (Hz): Sample rate of the recording. If left out, the one that the file states.
    - symbol_rate (Bd): Symbol rate of the recorded signal. If left out, the stream does not tell it.
    - roll_off: Roll-off factor of the root-raised-cosine (RRC) pulses. If left out, the stream does not tell it.
    - constellation: Constellation that the signal carries. If left out, the stream does not tell it.
    - wavelength (nm, default 1550): Wavelength of the optical carrier.
    - kind (default samples): Kind of stream: complex `samples`, an optical `field` in √W, `symbols`, or a real `electrical` waveform.
    - frame: Number of samples per period, if the file holds periodic frames. If left out, the recording is continuous.
    - datatype: Sample format of a raw file, named as in SigMF: `cf32`, `ci16_be`, `ri8`. If left out, the file's extension tells it.
    - channels (default 1): Number of channels interleaved in a raw file.
    - header_bytes: Number of bytes to skip before raw samples; with it, any file is read as raw. If left out, none are skipped.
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
        kind: Literal['samples', 'field', 'symbols', 'electrical'] | Variable = ...,
        frame: float | str | None | Variable = ...,
        datatype: str | None | Variable = ...,
        channels: float | str | Variable = ...,
        header_bytes: float | str | None | Variable = ...,
        name: str | None | Variable = ...,
        bypass: bool | Variable = ...,
        disabled: bool | Variable = ...,
        silence: str | int | Sequence[str | int] | Variable = ...,
    ) -> None: ...

class WiFiLDPC(_WiFiLDPC):
    """The twelve low-density parity-check (LDPC) codes of Wi-Fi (IEEE 802.11n, ac and ax).

    - rate: Code rate: 1/2, 2/3, 3/4 or 5/6.
    - n (default 1944): Codeword length: 648, 1296 or 1944 bits.
    """
    def __init__(
        self,
        rate: float | str | Variable,
        *,
        n: float | str | Variable = ...,
    ) -> None: ...

class Zipper(_Zipper):
    """Zipper code: each row is a word of new bits and copies of earlier ones (Sukmadji 2022).

    - component: Component code, a `BCH`, of which each row is a word.
    - index_map: Source of each virtual bit, shaped (rows of a period, m, 2): how many rows back it lies, from 1, and its index among that row's real bits, from 0.
    """
    def __init__(
        self,
        component: BCH | Variable,
        *,
        index_map: ArrayLike | Variable,
    ) -> None: ...
