"""What every stage's kernels are made of: compilation, vectors, elementary functions and noise."""
