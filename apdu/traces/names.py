"""What commands are called, and what their class byte says (ISO/IEC 7816-4, 5.4; GlobalPlatform)."""

READER_CLASS = 0xFF
_INTERINDUSTRY = {
    0x04: "DEACTIVATE",
    0x0E: "ERASE BINARY",
    0x20: "VERIFY",
    0x21: "VERIFY",
    0x22: "MANAGE SECURITY ENVIRONMENT",
    0x24: "CHANGE REFERENCE DATA",
    0x25: "CHANGE REFERENCE DATA",
    0x26: "DISABLE VERIFICATION REQUIREMENT",
    0x28: "ENABLE VERIFICATION REQUIREMENT",
    0x2A: "PERFORM SECURITY OPERATION",
    0x2C: "RESET RETRY COUNTER",
    0x2D: "RESET RETRY COUNTER",
    0x2E: "PERFORM BIOMETRIC OPERATION",
    0x2F: "PERFORM BIOMETRIC OPERATION",
    0x44: "ACTIVATE",
    0x46: "GENERATE ASYMMETRIC KEY PAIR",
    0x47: "GENERATE ASYMMETRIC KEY PAIR",
    0x70: "MANAGE CHANNEL",
    0x82: "EXTERNAL AUTHENTICATE",
    0x84: "GET CHALLENGE",
    0x86: "GENERAL AUTHENTICATE",
    0x87: "GENERAL AUTHENTICATE",
    0x88: "INTERNAL AUTHENTICATE",
    0xA4: "SELECT",
    0xB0: "READ BINARY",
    0xB1: "READ BINARY",
    0xB2: "READ RECORD",
    0xB3: "READ RECORD",
    0xC0: "GET RESPONSE",
    0xC2: "ENVELOPE",
    0xC3: "ENVELOPE",
    0xCA: "GET DATA",
    0xCB: "GET DATA",
    0xD6: "UPDATE BINARY",
    0xD7: "UPDATE BINARY",
    0xDA: "PUT DATA",
    0xDB: "PUT DATA",
    0xDC: "UPDATE RECORD",
    0xE0: "CREATE FILE",
    0xE2: "APPEND RECORD",
    0xE4: "DELETE FILE",
    0xE6: "TERMINATE DF",
    0xFE: "TERMINATE CARD USAGE",
}
_PROPRIETARY = {
    **_INTERINDUSTRY,
    0x50: "INITIALIZE UPDATE",
    0xD8: "PUT KEY",
    0xE2: "STORE DATA",
    0xE4: "DELETE",
    0xE6: "INSTALL",
    0xE8: "LOAD",
    0xF0: "SET STATUS",
    0xF2: "GET STATUS",
}


def known_name(cla: int, ins: int) -> str | None:
    """None for an instruction that we do not know, and for the classes that are reserved."""
    if 0x20 <= cla < 0x40 or cla == READER_CLASS:
        return None
    return (_PROPRIETARY if cla & 0x80 else _INTERINDUSTRY).get(ins)


def command_name(cla: int, ins: int) -> str:
    return known_name(cla, ins) or f"{'reader command' if cla == READER_CLASS else 'instruction'} {ins:02X}"


def is_secured(cla: int) -> bool:
    """Under secure messaging, so its data field is not the command's own."""
    return cla != READER_CLASS and bool(cla & (0x20 if cla & 0x40 else 0x0C))


def class_meaning(cla: int) -> str:
    if cla == READER_CLASS:
        return "for the reader (PC/SC)"
    channel = 4 + (cla & 0x0F) if cla & 0x40 else cla & 0x03
    remarks = (
        "proprietary" if cla & 0x80 else "interindustry",
        "more of the chain follows" if cla & 0x10 else "",
        "secure messaging" if is_secured(cla) else "",
        f"logical channel {channel}" if channel else "",
    )
    return ", ".join(filter(None, remarks))
