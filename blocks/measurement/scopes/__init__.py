"""Sinks that draw pictures."""
