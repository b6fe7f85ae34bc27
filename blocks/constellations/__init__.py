"""Constellations: labelled points with priors, and the ways to design and partition them."""
