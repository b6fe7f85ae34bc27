"""Flowgraphs for coded modulation over optical fiber.

`blocks` is the library, `design` has formulas and optimizers, and `flowgraph` has what a block of
your own needs. Each is imported when it is first used, so that the command starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["Flowgraph", "__version__", "blocks", "design", "flowgraph", "load"]
__version__ = "0.2.0"

if TYPE_CHECKING:
    from fiberflow import blocks, design, flowgraph
    from fiberflow.flowgraph import Flowgraph, load
else:

    def __getattr__(name: str) -> Any:
        if name in ("Flowgraph", "load"):
            return getattr(import_module("fiberflow.flowgraph"), name)
        if name in __all__:
            return import_module(f"fiberflow.{name}")
        raise AttributeError(f"module 'fiberflow' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
