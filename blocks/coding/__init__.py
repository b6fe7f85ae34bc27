"""Error-correcting codes, and the two blocks that apply any of them."""
