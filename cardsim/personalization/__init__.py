"""A batch of cards from a manifest, with a journal that makes it safe to interrupt."""
