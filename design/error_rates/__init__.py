"""Error rates of constellations and codes by formula."""
