"""Error rates of codes by formula."""
