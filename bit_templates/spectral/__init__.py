"""Finger pattern spectral data (ISO/IEC 19794-3:2006)."""
