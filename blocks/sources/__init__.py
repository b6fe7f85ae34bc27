"""Where bits come from, and where a file's bits end."""
