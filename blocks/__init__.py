"""The library: blocks, codes, constellations and the kinds of stream between them."""

from fiberflow.blocks.channels.attenuator import Attenuator
from fiberflow.blocks.channels.awgn import AWGN
from fiberflow.blocks.channels.bsc import BSC
from fiberflow.blocks.channels.edfa import EDFA
from fiberflow.blocks.channels.electrical_filter import ElectricalFilter
from fiberflow.blocks.channels.fiber.span import FiberSpan
from fiberflow.blocks.channels.filters import ISIChannel, OpticalFilter
from fiberflow.blocks.channels.gain_equalizer import GainEqualizer
from fiberflow.blocks.channels.gn_channel import GNChannel
from fiberflow.blocks.channels.loading import ChannelLoading
from fiberflow.blocks.channels.polarization import PDL, PolarizationRotator
from fiberflow.blocks.channels.recorded import RecordedChannel
from fiberflow.blocks.channels.wdm import ChannelSelector, Multiplexer, WDMComb
from fiberflow.blocks.coding.algebraic.concatenated import Concatenated
from fiberflow.blocks.coding.algebraic.crc import CRC
from fiberflow.blocks.coding.algebraic.reed_solomon_bch import BCH, ReedSolomon
from fiberflow.blocks.coding.code import Code, Decoded, DecoderSettings, Uncoded
from fiberflow.blocks.coding.decoder import Decoder
from fiberflow.blocks.coding.encoder import Encoder
from fiberflow.blocks.coding.ldpc.coupled import SpatiallyCoupled
from fiberflow.blocks.coding.ldpc.irregular import IrregularLDPC
from fiberflow.blocks.coding.ldpc.parity_check import LDPC
from fiberflow.blocks.coding.ldpc.protograph import AR4JA, Protograph
from fiberflow.blocks.coding.ldpc.quasi_cyclic import QuasiCyclic
from fiberflow.blocks.coding.polar.codes import Polar, Polar5G
from fiberflow.blocks.coding.product.codes import ProductCode, Staircase, Zipper
from fiberflow.blocks.coding.rate_matching import RateMatched
from fiberflow.blocks.coding.standards.dvb_s2 import DVBS2
from fiberflow.blocks.coding.standards.ethernet import KP4, KR4
from fiberflow.blocks.coding.standards.inner import InnerBCH, InnerHamming
from fiberflow.blocks.coding.standards.nr_ldpc import LDPC5G
from fiberflow.blocks.coding.standards.optical import CFEC, OFEC, G709Staircase
from fiberflow.blocks.coding.standards.quasi_cyclic import PONLDPC, WiFiLDPC
from fiberflow.blocks.coding.trellis.convolutional import Convolutional
from fiberflow.blocks.coding.trellis.trellis_code import TrellisCode
from fiberflow.blocks.constellations.ipq import IPQ, StarQAM
from fiberflow.blocks.constellations.partitions import PAMProduct, Partitioned
from fiberflow.blocks.constellations.signal_set import SignalSet
from fiberflow.blocks.constellations.standard import APSK, PAM, PSK, QAM, Constellation
from fiberflow.blocks.dsp.apply import Apply
from fiberflow.blocks.kernels.compiling import kernel
from fiberflow.blocks.mapping.bit_mapper import BitDemapper, BitMapper
from fiberflow.blocks.mapping.interleaver import Deinterleaver, Interleaver
from fiberflow.blocks.mapping.layers import LayerJoiner, LayerSplitter
from fiberflow.blocks.mapping.precoding import InversePrecoder, Precoder
from fiberflow.blocks.mapping.scrambler import Scrambler
from fiberflow.blocks.mapping.shaping import DistributionDematcher, DistributionMatcher
from fiberflow.blocks.measurement.meters.error_patterns import ErrorPatterns
from fiberflow.blocks.measurement.meters.errors import ErrorCounter
from fiberflow.blocks.measurement.meters.information import InformationMeter
from fiberflow.blocks.measurement.meters.osnr import OSNRMeter
from fiberflow.blocks.measurement.meters.power import PowerMeter
from fiberflow.blocks.measurement.meters.snr import SNRMeter
from fiberflow.blocks.measurement.meters.symbol_errors import SymbolErrorCounter
from fiberflow.blocks.measurement.meters.tdecq import TDECQMeter
from fiberflow.blocks.measurement.scopes.band import BandScope
from fiberflow.blocks.measurement.scopes.ber import BERScope
from fiberflow.blocks.measurement.scopes.decisions import BitScope, LLRScope
from fiberflow.blocks.measurement.scopes.exit import EXITScope, GaussianLLRs
from fiberflow.blocks.measurement.scopes.eye import EyeScope
from fiberflow.blocks.measurement.scopes.scatter import ScatterScope
from fiberflow.blocks.measurement.scopes.spectrum import SpectrumScope
from fiberflow.blocks.modulation.modulator import Modulator
from fiberflow.blocks.modulation.multilevel import MultilevelModulator
from fiberflow.blocks.modulation.ofdm import OFDMModulator
from fiberflow.blocks.modulation.pilots import PilotFramer, PilotInserter
from fiberflow.blocks.modulation.pulse_shaper import PulseShaper
from fiberflow.blocks.nlpn.channel import NLPNChannel
from fiberflow.blocks.nlpn.compensator import NLPNCompensator
from fiberflow.blocks.nlpn.detectors import MLDetector, TwoStageDetector
from fiberflow.blocks.receiver.demapping.layer_demapper import LayerDemapper
from fiberflow.blocks.receiver.demapping.slicer import Slicer
from fiberflow.blocks.receiver.demapping.soft_demapper import SoftDemapper
from fiberflow.blocks.receiver.equalization.adaptive_equalizer import AdaptiveEqualizer
from fiberflow.blocks.receiver.equalization.back_propagation import BackPropagator
from fiberflow.blocks.receiver.equalization.dispersion import DispersionCompensator
from fiberflow.blocks.receiver.equalization.map_equalizer import ChannelTrainer, MAPEqualizer
from fiberflow.blocks.receiver.equalization.mlse import MLSE
from fiberflow.blocks.receiver.equalization.pam_equalizer import PAMEqualizer
from fiberflow.blocks.receiver.front_end.coherent import ADC, CoherentReceiver, IQImbalance
from fiberflow.blocks.receiver.front_end.iq_corrector import IQCorrector
from fiberflow.blocks.receiver.front_end.matched_filter import MatchedFilter
from fiberflow.blocks.receiver.front_end.ofdm import OFDMDemodulator
from fiberflow.blocks.receiver.front_end.photodiode import Photodiode
from fiberflow.blocks.receiver.front_end.resampler import Resampler
from fiberflow.blocks.receiver.front_end.squelch import Squelch
from fiberflow.blocks.receiver.synchronization.aligner import ReferenceAligner
from fiberflow.blocks.receiver.synchronization.frequency import FrequencyRecovery
from fiberflow.blocks.receiver.synchronization.phase_recovery import PhaseRecovery
from fiberflow.blocks.receiver.synchronization.pilot_receiver import PilotReceiver
from fiberflow.blocks.receiver.synchronization.synchronizer import Synchronizer
from fiberflow.blocks.receiver.synchronization.timing import TimingRecovery
from fiberflow.blocks.sinks.files import FileSink
from fiberflow.blocks.sinks.llrs import LLRSink
from fiberflow.blocks.sinks.waveforms import WaveformSink
from fiberflow.blocks.sources.files import FileSource
from fiberflow.blocks.sources.prbs import PRBS
from fiberflow.blocks.sources.random_bits import RandomBits
from fiberflow.blocks.sources.waveforms import WaveformSource
from fiberflow.blocks.streams.electrical import Electrical
from fiberflow.blocks.streams.signals import (
    Bits,
    LLRs,
    OpticalField,
    Samples,
    SymbolLikelihoods,
    Symbols,
)
from fiberflow.blocks.transmitter.dac import DAC
from fiberflow.blocks.transmitter.intensity import DML, EML, MZM
from fiberflow.blocks.transmitter.iq_modulator import IQModulator
from fiberflow.blocks.transmitter.laser import Laser
from fiberflow.flowgraph import Loop, Repeat, Subgraph

__all__ = [
    "ADC",
    "APSK",
    "AR4JA",
    "AWGN",
    "BCH",
    "BSC",
    "CFEC",
    "CRC",
    "DAC",
    "DML",
    "DVBS2",
    "EDFA",
    "EML",
    "IPQ",
    "KP4",
    "KR4",
    "LDPC",
    "LDPC5G",
    "MLSE",
    "MZM",
    "OFEC",
    "PAM",
    "PDL",
    "PONLDPC",
    "PRBS",
    "PSK",
    "QAM",
    "AdaptiveEqualizer",
    "Apply",
    "Attenuator",
    "BERScope",
    "BackPropagator",
    "BandScope",
    "BitDemapper",
    "BitMapper",
    "BitScope",
    "Bits",
    "ChannelLoading",
    "ChannelSelector",
    "ChannelTrainer",
    "Code",
    "CoherentReceiver",
    "Concatenated",
    "Constellation",
    "Convolutional",
    "Decoded",
    "Decoder",
    "DecoderSettings",
    "Deinterleaver",
    "DispersionCompensator",
    "DistributionDematcher",
    "DistributionMatcher",
    "EXITScope",
    "Electrical",
    "ElectricalFilter",
    "Encoder",
    "ErrorCounter",
    "ErrorPatterns",
    "EyeScope",
    "FiberSpan",
    "FileSink",
    "FileSource",
    "FrequencyRecovery",
    "G709Staircase",
    "GNChannel",
    "GainEqualizer",
    "GaussianLLRs",
    "IQCorrector",
    "IQImbalance",
    "IQModulator",
    "ISIChannel",
    "InformationMeter",
    "InnerBCH",
    "InnerHamming",
    "Interleaver",
    "InversePrecoder",
    "IrregularLDPC",
    "LLRScope",
    "LLRSink",
    "LLRs",
    "Laser",
    "LayerDemapper",
    "LayerJoiner",
    "LayerSplitter",
    "Loop",
    "MAPEqualizer",
    "MLDetector",
    "MatchedFilter",
    "Modulator",
    "MultilevelModulator",
    "Multiplexer",
    "NLPNChannel",
    "NLPNCompensator",
    "OFDMDemodulator",
    "OFDMModulator",
    "OSNRMeter",
    "OpticalField",
    "OpticalFilter",
    "PAMEqualizer",
    "PAMProduct",
    "Partitioned",
    "PhaseRecovery",
    "Photodiode",
    "PilotFramer",
    "PilotInserter",
    "PilotReceiver",
    "Polar",
    "Polar5G",
    "PolarizationRotator",
    "PowerMeter",
    "Precoder",
    "ProductCode",
    "Protograph",
    "PulseShaper",
    "QuasiCyclic",
    "RandomBits",
    "RateMatched",
    "RecordedChannel",
    "ReedSolomon",
    "ReferenceAligner",
    "Repeat",
    "Resampler",
    "SNRMeter",
    "Samples",
    "ScatterScope",
    "Scrambler",
    "SignalSet",
    "Slicer",
    "SoftDemapper",
    "SpatiallyCoupled",
    "SpectrumScope",
    "Squelch",
    "Staircase",
    "StarQAM",
    "Subgraph",
    "SymbolErrorCounter",
    "SymbolLikelihoods",
    "Symbols",
    "Synchronizer",
    "TDECQMeter",
    "TimingRecovery",
    "TrellisCode",
    "TwoStageDetector",
    "Uncoded",
    "WDMComb",
    "WaveformSink",
    "WaveformSource",
    "WiFiLDPC",
    "Zipper",
    "kernel",
]
