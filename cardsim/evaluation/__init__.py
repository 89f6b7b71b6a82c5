"""Error rates over all pairs of fingers, as a card sees them."""
