"""Information rates by quadrature."""
