"""The window's graph and its files: opening, saving, outside changes, and recovery."""
