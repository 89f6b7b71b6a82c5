"""The virtual card. It works only from the bytes that it is sent."""
