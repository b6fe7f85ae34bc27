"""Fibers, amplifiers and the channels that stand in for them."""
