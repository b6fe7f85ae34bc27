"""The `fiberflow` command. `main` declares the options, and each command has its own module."""
