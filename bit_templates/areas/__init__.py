"""Extended data areas, as the parts of ISO/IEC 19794 share them."""
