"""Lays out boxes and the lines between them, knowing nothing of blocks."""
