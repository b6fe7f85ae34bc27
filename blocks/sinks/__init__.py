"""Blocks that write a stream to a file."""
