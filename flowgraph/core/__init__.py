"""What the author of a block touches: blocks, parameters, ports, streams, tallies and errors."""
