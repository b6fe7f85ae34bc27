"""The graph file: its text, its variables and arithmetic, and the objects that it describes."""
