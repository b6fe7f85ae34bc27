"""The shipped graphs. `fiberflow run NAME` and `load(NAME)` find each by its file's name."""
