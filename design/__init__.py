"""Offline work: error probabilities and information rates by formula, and optimisers."""

from fiberflow.design.apsk import RingSplit, optimize_apsk, rank_ring_splits
from fiberflow.design.information import generalized_mutual_information, mutual_information
from fiberflow.design.labeling import optimize_labels, steer_offsets
from fiberflow.design.link import NLPNLink
from fiberflow.design.plots import plot_decisions
from fiberflow.design.probabilities import (
    bit_error_probability,
    symbol_error_probability,
    transition_probabilities,
    two_stage_sep,
)

__all__ = [
    "NLPNLink",
    "RingSplit",
    "bit_error_probability",
    "generalized_mutual_information",
    "mutual_information",
    "optimize_apsk",
    "optimize_labels",
    "plot_decisions",
    "rank_ring_splits",
    "steer_offsets",
    "symbol_error_probability",
    "transition_probabilities",
    "two_stage_sep",
]
