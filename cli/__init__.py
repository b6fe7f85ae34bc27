"""The `fiberflow` command."""
