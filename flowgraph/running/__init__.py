"""Many shards: the workers that run them, their merging in order, and the rules that stop them."""
