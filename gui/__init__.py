"""The desktop application. Nothing outside this package imports Qt."""

from fiberflow.gui.launch import monitor

__all__ = ["monitor"]
