"""The live pictures and read-outs."""
