"""Polar codes: their constructions, and successive-cancellation list decoding."""
