"""Reed-Solomon and BCH codes, and their concatenation."""
