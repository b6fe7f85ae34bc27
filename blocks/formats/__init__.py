"""Reads and writes the files that users bring: tables, arrays, points, matrices and waveforms."""
