"""Errors of writing and fitting. Errors of reading are `apdu.tlv.DecodeError`."""

from apdu.tlv import InputError


class EncodeError(InputError):
    """A value that the format cannot hold."""


class FitError(InputError):
    """A finger that cannot be made into what a card or a format asks for."""


class ImageError(InputError):
    """An image that is unreadable, too large, or shows no ridges."""
