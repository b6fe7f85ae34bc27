"""Lists what a file holds, whatever it is for: one module a family of formats."""
