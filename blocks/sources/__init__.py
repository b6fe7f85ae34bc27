"""Where streams come from: random bits, files and recordings."""
