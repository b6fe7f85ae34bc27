"""Links with nonlinear phase noise: their densities and error probabilities, by formula."""
