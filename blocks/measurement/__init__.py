"""Counters, meters and scopes."""
