"""Biometric data for cards: the BIT, 7F2E, and the minutiae, skeletal and spectral formats."""
