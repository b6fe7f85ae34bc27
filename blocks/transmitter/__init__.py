"""The transmitter's hardware: lasers and electro-optic modulators."""
