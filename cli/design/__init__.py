"""The `design` commands, a module for each."""
