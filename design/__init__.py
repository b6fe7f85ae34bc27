"""Offline work: error probabilities and information rates by formula, and optimisers."""

from fiberflow.design.allocation import allocate_rates, block_error_probability
from fiberflow.design.apsk import RingSplit, optimize_apsk, rank_ring_splits
from fiberflow.design.bit_mappers import optimize_bit_mapper
from fiberflow.design.degrees import optimize_degrees
from fiberflow.design.density_evolution import density_threshold
from fiberflow.design.free_distance import squared_free_distance
from fiberflow.design.gn_link import GNLink
from fiberflow.design.information import (
    bit_information,
    generalized_mutual_information,
    gmi_threshold,
    llr_variance,
    mutual_information,
)
from fiberflow.design.labeling import optimize_labels, steer_offsets
from fiberflow.design.layers import layer_capacities, layer_distances, layer_error_rates
from fiberflow.design.link import NLPNLink
from fiberflow.design.multilevel import multilevel_graph
from fiberflow.design.outer_codes import (
    ber_threshold,
    net_coding_gain,
    output_ber,
    word_error_probability,
)
from fiberflow.design.pexit import pexit_ber, pexit_iterations, pexit_threshold
from fiberflow.design.plots import plot_decisions
from fiberflow.design.probabilities import (
    bit_error_probability,
    symbol_error_probability,
    transition_probabilities,
    two_stage_sep,
)
from fiberflow.design.sources import best_source

__all__ = [
    "GNLink",
    "NLPNLink",
    "RingSplit",
    "allocate_rates",
    "ber_threshold",
    "best_source",
    "bit_error_probability",
    "bit_information",
    "block_error_probability",
    "density_threshold",
    "generalized_mutual_information",
    "gmi_threshold",
    "layer_capacities",
    "layer_distances",
    "layer_error_rates",
    "llr_variance",
    "multilevel_graph",
    "mutual_information",
    "net_coding_gain",
    "optimize_apsk",
    "optimize_bit_mapper",
    "optimize_degrees",
    "optimize_labels",
    "output_ber",
    "pexit_ber",
    "pexit_iterations",
    "pexit_threshold",
    "plot_decisions",
    "rank_ring_splits",
    "squared_free_distance",
    "steer_offsets",
    "symbol_error_probability",
    "transition_probabilities",
    "two_stage_sep",
    "word_error_probability",
]
