"""From a field to samples, and from samples to symbols."""
