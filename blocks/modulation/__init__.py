"""Constellations, and the way from bits to a launched waveform."""
