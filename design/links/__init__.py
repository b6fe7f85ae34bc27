"""Budgets of amplified links."""
