"""Offline work: error probabilities and information rates by formula, and optimisers."""

from fiberflow.design.constellations.apsk import RingSplit, optimize_apsk, rank_ring_splits
from fiberflow.design.constellations.geometric_shaping import optimize_constellation
from fiberflow.design.constellations.labeling import optimize_labels, steer_offsets
from fiberflow.design.error_rates.awgn import awgn_ber, awgn_ser
from fiberflow.design.error_rates.outer_codes import (
    ber_threshold,
    net_coding_gain,
    output_ber,
    word_error_probability,
)
from fiberflow.design.floors.error_floor import error_floor
from fiberflow.design.floors.estimate import ErrorFloor
from fiberflow.design.floors.trapping_sets import trapping_sets
from fiberflow.design.information.rates import (
    bit_information,
    generalized_mutual_information,
    gmi_threshold,
    llr_variance,
    mutual_information,
)
from fiberflow.design.ldpc.bit_mappers import optimize_bit_mapper
from fiberflow.design.ldpc.degrees import optimize_degrees
from fiberflow.design.ldpc.density_evolution import density_threshold
from fiberflow.design.ldpc.pexit import pexit_ber, pexit_iterations, pexit_threshold
from fiberflow.design.links.band import Band
from fiberflow.design.links.gn_link import GNLink
from fiberflow.design.links.gnpy.path import gnpy_link
from fiberflow.design.links.wideband import WidebandLink
from fiberflow.design.multilevel.allocation import allocate_rates, block_error_probability
from fiberflow.design.multilevel.free_distance import squared_free_distance
from fiberflow.design.multilevel.graph import multilevel_graph
from fiberflow.design.multilevel.layers import layer_capacities, layer_distances, layer_error_rates
from fiberflow.design.nlpn.link import NLPNLink
from fiberflow.design.nlpn.plots import plot_decisions
from fiberflow.design.nlpn.probabilities import (
    bit_error_probability,
    symbol_error_probability,
    transition_probabilities,
    two_stage_sep,
)
from fiberflow.design.nlpn.sources import best_source
from fiberflow.design.waterfalls.osnr import RequiredOSNR, required_osnr
from fiberflow.design.waterfalls.result import FECThreshold
from fiberflow.design.waterfalls.threshold import fec_threshold, fit_waterfall

__all__ = [
    "Band",
    "ErrorFloor",
    "FECThreshold",
    "GNLink",
    "NLPNLink",
    "RequiredOSNR",
    "RingSplit",
    "WidebandLink",
    "allocate_rates",
    "awgn_ber",
    "awgn_ser",
    "ber_threshold",
    "best_source",
    "bit_error_probability",
    "bit_information",
    "block_error_probability",
    "density_threshold",
    "error_floor",
    "fec_threshold",
    "fit_waterfall",
    "generalized_mutual_information",
    "gmi_threshold",
    "gnpy_link",
    "layer_capacities",
    "layer_distances",
    "layer_error_rates",
    "llr_variance",
    "multilevel_graph",
    "mutual_information",
    "net_coding_gain",
    "optimize_apsk",
    "optimize_bit_mapper",
    "optimize_constellation",
    "optimize_degrees",
    "optimize_labels",
    "output_ber",
    "pexit_ber",
    "pexit_iterations",
    "pexit_threshold",
    "plot_decisions",
    "rank_ring_splits",
    "required_osnr",
    "squared_free_distance",
    "steer_offsets",
    "symbol_error_probability",
    "transition_probabilities",
    "trapping_sets",
    "two_stage_sep",
    "word_error_probability",
]
