"""Finger minutiae: ISO/IEC 19794-2 and ANSI INCITS 378."""
