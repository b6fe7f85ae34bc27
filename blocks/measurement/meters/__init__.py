"""Sinks that give numbers: error rates, SNR and information rates."""
