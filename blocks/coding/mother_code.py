"""Traces the bits of a shortened, punctured or repeated code to the code that it comes from."""

import numpy as np

from fiberflow.blocks.coding.code import Code
from fiberflow.blocks.coding.rate_matching import DerivedCode
from fiberflow.flowgraph import Array


def innermost(code: Code) -> tuple[Code, Array, Array]:
    """That code, and the places in its codeword of the sent bits and of the shortened ones."""
    if not isinstance(code, DerivedCode):
        return code, np.arange(code.n), np.zeros(0, np.int64)
    mother, sent, shortened = innermost(code.mother)
    return mother, sent[code._sent], np.union1d(shortened, sent[code._known])
