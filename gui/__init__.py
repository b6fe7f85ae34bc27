"""The live monitor. Nothing outside this package imports Qt."""
