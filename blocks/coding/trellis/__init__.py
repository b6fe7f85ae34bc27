"""Convolutional and trellis codes, with the Viterbi and BCJR algorithms."""
