"""Forward error correction: the Encoder and the Decoder, and a folder for each family of codes."""
