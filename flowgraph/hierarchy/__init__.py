"""Blocks made of blocks: Subgraph, Repeat and Loop."""
