"""Searches for the best rings and labels."""
