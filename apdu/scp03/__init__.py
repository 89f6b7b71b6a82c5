"""GlobalPlatform Secure Channel Protocol 03 (Card Specification, Amendment D), both ends."""
