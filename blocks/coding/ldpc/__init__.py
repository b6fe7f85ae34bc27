"""Low-density parity-check codes: their constructions, their encoder and belief propagation."""
