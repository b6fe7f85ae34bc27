"""The fiber span, and the split-step Fourier method that solves it."""
