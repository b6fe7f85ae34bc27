"""Nonlinear phase noise: its statistics and densities, its channel, compensator and detectors."""
