"""From symbols to LLRs or bits."""
