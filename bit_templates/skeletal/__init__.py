"""Finger pattern skeletal data: ISO/IEC 19794-8."""
