"""Batshon et al. 2010: modulation by iterative polar quantization."""
