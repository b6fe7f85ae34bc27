"""The library: blocks, codes, constellations and the kinds of stream between them."""

from fiberflow.blocks.coding.ar4ja import AR4JA
from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.codec import Decoder, Encoder
from fiberflow.blocks.coding.ldpc import LDPC
from fiberflow.blocks.mapping.bit_mapper import BitDemapper, BitMapper
from fiberflow.blocks.mapping.scrambler import Scrambler
from fiberflow.blocks.measurement.decisions import BitScope, LLRScope
from fiberflow.blocks.measurement.errors import BERScope, ErrorCounter
from fiberflow.blocks.measurement.eye import EyeScope
from fiberflow.blocks.measurement.information import InformationMeter
from fiberflow.blocks.measurement.scatter import ScatterScope
from fiberflow.blocks.measurement.snr import SNRMeter
from fiberflow.blocks.measurement.spectrum import SpectrumScope
from fiberflow.blocks.modulation.constellations import APSK, PAM, PSK, QAM, Constellation
from fiberflow.blocks.modulation.modulator import Modulator
from fiberflow.blocks.modulation.shaper import PulseShaper
from fiberflow.blocks.modulation.signal_set import SignalSet
from fiberflow.blocks.optics.awgn import AWGN
from fiberflow.blocks.optics.edfa import EDFA
from fiberflow.blocks.optics.fiber import FiberSpan
from fiberflow.blocks.optics.nlpn_channel import NLPNChannel
from fiberflow.blocks.receiver.aligner import ReferenceAligner
from fiberflow.blocks.receiver.demapper import SoftDemapper
from fiberflow.blocks.receiver.detectors import MLDetector, Slicer, TwoStageDetector
from fiberflow.blocks.receiver.dispersion import DispersionCompensator
from fiberflow.blocks.receiver.matched_filter import MatchedFilter
from fiberflow.blocks.receiver.nlpn_compensator import NLPNCompensator
from fiberflow.blocks.sources.files import FileSink, FileSource
from fiberflow.blocks.sources.random_bits import RandomBits
from fiberflow.blocks.streams import Bits, LLRs, OpticalField, Samples, SymbolLikelihoods, Symbols
from fiberflow.flowgraph import Loop, Repeat, Subgraph

__all__ = [
    "APSK",
    "AR4JA",
    "AWGN",
    "EDFA",
    "LDPC",
    "PAM",
    "PSK",
    "QAM",
    "BERScope",
    "BitDemapper",
    "BitMapper",
    "BitScope",
    "Bits",
    "Code",
    "Constellation",
    "Decoder",
    "DispersionCompensator",
    "Encoder",
    "ErrorCounter",
    "EyeScope",
    "FiberSpan",
    "FileSink",
    "FileSource",
    "InformationMeter",
    "LLRScope",
    "LLRs",
    "Loop",
    "MLDetector",
    "MatchedFilter",
    "Modulator",
    "NLPNChannel",
    "NLPNCompensator",
    "OpticalField",
    "PulseShaper",
    "RandomBits",
    "ReferenceAligner",
    "Repeat",
    "SNRMeter",
    "Samples",
    "ScatterScope",
    "Scrambler",
    "SignalSet",
    "Slicer",
    "SoftDemapper",
    "SpectrumScope",
    "Subgraph",
    "SymbolLikelihoods",
    "Symbols",
    "TwoStageDetector",
]
