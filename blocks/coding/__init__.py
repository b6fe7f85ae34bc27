"""Forward error correction: what a code is, the Encoder and Decoder, and a folder for each family."""
