"""Security levels: P1 of EXTERNAL AUTHENTICATE (Table 7-6)."""

from enum import IntFlag

GLOBALPLATFORM_CLASS = 0x80
LEVELS = (0x01, 0x03, 0x11, 0x13, 0x33)
FULL_LEVEL = 0x33


class Level(IntFlag):
    C_MAC = 0x01
    C_DECRYPTION = 0x02
    R_MAC = 0x10
    R_ENCRYPTION = 0x20
