"""Product-like codes, in which each bit lies in two words of a short component code."""
