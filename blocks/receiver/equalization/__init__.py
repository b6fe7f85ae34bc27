"""Undoes dispersion, the Kerr effect, polarization mixing and intersymbol interference."""
