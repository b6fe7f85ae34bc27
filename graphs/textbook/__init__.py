"""Results on the Gaussian channel that are known exactly."""
