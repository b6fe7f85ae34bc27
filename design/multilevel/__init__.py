"""Coded modulation by set partitioning: layers, their rates, and free distances."""
