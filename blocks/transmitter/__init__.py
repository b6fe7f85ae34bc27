"""The transmitter's hardware: converters, lasers and electro-optic modulators."""
