"""Runs a graph at many settings, keeps the counts in a store, and turns them into curves."""
