"""From an image to its enhanced ridges, and from those to a skeleton."""

from apdu.tlv import MissingExtraError

try:
    from bit_templates.extraction.stages import Enhanced, enhance, extract_skeleton
except ImportError as error:
    raise MissingExtraError("finding the ridges of an image", "image") from error

__all__ = ["Enhanced", "enhance", "extract_skeleton"]
