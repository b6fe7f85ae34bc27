"""From bits to symbols, and from symbols to a launched waveform."""
