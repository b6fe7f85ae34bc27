"""Reads a path of a network from the files of GNPy."""
