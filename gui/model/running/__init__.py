"""Checks, runs, probes and sweeps the graph being edited."""
