"""Digital signal processing that transmitters, channels and receivers share."""
