"""One shard: orders and prepares the blocks, sizes the batches, runs them, and audits them."""
