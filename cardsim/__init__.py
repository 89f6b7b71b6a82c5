"""Personalize, simulate and inspect fingerprint match-on-card."""
