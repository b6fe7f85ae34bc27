"""`python -m fiberflow` is the command `fiberflow`."""

from fiberflow.cli.main import main

main()
