"""Error floors: the error rates of codes far below those that a simulation can count."""
