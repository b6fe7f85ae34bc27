"""Häger et al. 2014: bit mappers for protograph and spatially coupled LDPC codes."""
