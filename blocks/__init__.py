"""The library: blocks, codes, constellations and the kinds of stream between them."""

from fiberflow.blocks.coding.algebraic import BCH, ReedSolomon
from fiberflow.blocks.coding.code import Code, Uncoded
from fiberflow.blocks.coding.codec import Decoder, Encoder
from fiberflow.blocks.coding.concatenated import Concatenated
from fiberflow.blocks.coding.convolutional import Convolutional
from fiberflow.blocks.coding.coupled import SpatiallyCoupled
from fiberflow.blocks.coding.irregular import IrregularLDPC
from fiberflow.blocks.coding.ldpc import LDPC
from fiberflow.blocks.coding.protograph import AR4JA, Protograph
from fiberflow.blocks.coding.quasi_cyclic import QuasiCyclic
from fiberflow.blocks.coding.trellis_code import TrellisCode
from fiberflow.blocks.mapping.bit_mapper import BitDemapper, BitMapper
from fiberflow.blocks.mapping.interleaver import Deinterleaver, Interleaver
from fiberflow.blocks.mapping.layers import LayerJoiner, LayerSplitter
from fiberflow.blocks.mapping.scrambler import Scrambler
from fiberflow.blocks.mapping.shaping import DistributionDematcher, DistributionMatcher
from fiberflow.blocks.measurement.decisions import BitScope, LLRScope
from fiberflow.blocks.measurement.errors import BERScope, ErrorCounter
from fiberflow.blocks.measurement.exit import EXITScope, GaussianLLRs
from fiberflow.blocks.measurement.eye import EyeScope
from fiberflow.blocks.measurement.information import InformationMeter
from fiberflow.blocks.measurement.scatter import ScatterScope
from fiberflow.blocks.measurement.snr import SNRMeter
from fiberflow.blocks.measurement.spectrum import SpectrumScope
from fiberflow.blocks.modulation.constellations import APSK, PAM, PSK, QAM, Constellation
from fiberflow.blocks.modulation.ipq import IPQ, StarQAM
from fiberflow.blocks.modulation.iq_modulator import IQModulator
from fiberflow.blocks.modulation.modulator import Modulator
from fiberflow.blocks.modulation.multilevel import MultilevelModulator
from fiberflow.blocks.modulation.ofdm import OFDMModulator
from fiberflow.blocks.modulation.partitions import PAMProduct, Partitioned
from fiberflow.blocks.modulation.pilots import PilotInserter
from fiberflow.blocks.modulation.shaper import PulseShaper
from fiberflow.blocks.modulation.signal_set import SignalSet
from fiberflow.blocks.optics.awgn import AWGN
from fiberflow.blocks.optics.bsc import BSC
from fiberflow.blocks.optics.edfa import EDFA
from fiberflow.blocks.optics.fiber import FiberSpan
from fiberflow.blocks.optics.filters import ISIChannel, OpticalFilter
from fiberflow.blocks.optics.gn_channel import GNChannel
from fiberflow.blocks.optics.laser import Laser
from fiberflow.blocks.optics.nlpn_channel import NLPNChannel
from fiberflow.blocks.optics.polarization import PDL, PolarizationRotator
from fiberflow.blocks.optics.wdm import ChannelSelector, Multiplexer
from fiberflow.blocks.receiver.adaptive_equalizer import AdaptiveEqualizer
from fiberflow.blocks.receiver.aligner import ReferenceAligner
from fiberflow.blocks.receiver.back_propagation import BackPropagator
from fiberflow.blocks.receiver.carrier import PhaseRecovery
from fiberflow.blocks.receiver.demapper import SoftDemapper
from fiberflow.blocks.receiver.detectors import MLDetector, Slicer, TwoStageDetector
from fiberflow.blocks.receiver.dispersion import DispersionCompensator
from fiberflow.blocks.receiver.frequency import FrequencyRecovery
from fiberflow.blocks.receiver.front_end import ADC, CoherentReceiver, IQImbalance
from fiberflow.blocks.receiver.iq_corrector import IQCorrector
from fiberflow.blocks.receiver.layer_demapper import LayerDemapper
from fiberflow.blocks.receiver.map_equalizer import ChannelTrainer, MAPEqualizer
from fiberflow.blocks.receiver.matched_filter import MatchedFilter
from fiberflow.blocks.receiver.nlpn_compensator import NLPNCompensator
from fiberflow.blocks.receiver.ofdm import OFDMDemodulator
from fiberflow.blocks.receiver.resampler import Resampler
from fiberflow.blocks.receiver.squelch import Squelch
from fiberflow.blocks.receiver.synchronizer import Synchronizer
from fiberflow.blocks.receiver.timing import TimingRecovery
from fiberflow.blocks.sources.files import FileSink, FileSource
from fiberflow.blocks.sources.random_bits import RandomBits
from fiberflow.blocks.sources.waveforms import WaveformSink, WaveformSource
from fiberflow.blocks.streams import Bits, LLRs, OpticalField, Samples, SymbolLikelihoods, Symbols
from fiberflow.flowgraph import Loop, Repeat, Subgraph

__all__ = [
    "ADC",
    "APSK",
    "AR4JA",
    "AWGN",
    "BCH",
    "BSC",
    "EDFA",
    "IPQ",
    "LDPC",
    "PAM",
    "PDL",
    "PSK",
    "QAM",
    "AdaptiveEqualizer",
    "BERScope",
    "BackPropagator",
    "BitDemapper",
    "BitMapper",
    "BitScope",
    "Bits",
    "ChannelSelector",
    "ChannelTrainer",
    "Code",
    "CoherentReceiver",
    "Concatenated",
    "Constellation",
    "Convolutional",
    "Decoder",
    "Deinterleaver",
    "DispersionCompensator",
    "DistributionDematcher",
    "DistributionMatcher",
    "EXITScope",
    "Encoder",
    "ErrorCounter",
    "EyeScope",
    "FiberSpan",
    "FileSink",
    "FileSource",
    "FrequencyRecovery",
    "GNChannel",
    "GaussianLLRs",
    "IQCorrector",
    "IQImbalance",
    "IQModulator",
    "ISIChannel",
    "InformationMeter",
    "Interleaver",
    "IrregularLDPC",
    "LLRScope",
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
    "OpticalField",
    "OpticalFilter",
    "PAMProduct",
    "Partitioned",
    "PhaseRecovery",
    "PilotInserter",
    "PolarizationRotator",
    "Protograph",
    "PulseShaper",
    "QuasiCyclic",
    "RandomBits",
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
    "StarQAM",
    "Subgraph",
    "SymbolLikelihoods",
    "Symbols",
    "Synchronizer",
    "TimingRecovery",
    "TrellisCode",
    "TwoStageDetector",
    "Uncoded",
    "WaveformSink",
    "WaveformSource",
]
