"""Sparse binary matrices, which LDPC codes and the readers of their files share."""
