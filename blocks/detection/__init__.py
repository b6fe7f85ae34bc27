"""Likelihoods, decisions and their checks, which demappers, detectors and meters share."""
