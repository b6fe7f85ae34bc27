"""Rearranges bits between a code and a modulator."""
