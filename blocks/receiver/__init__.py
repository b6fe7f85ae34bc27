"""From a received field back to symbols, LLRs and bits."""
