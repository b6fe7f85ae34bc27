"""Recovers the clock, the carrier's frequency and phase, and the start of the data."""
