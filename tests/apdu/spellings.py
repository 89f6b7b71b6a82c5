"""Bytes and exchanges, spelled as other tools print them."""

import base64
import textwrap


def spaced(data):
    return data.hex(" ").upper()


def characters(data):
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in data)


def rows(data):
    return [(at, data[at : at + 16]) for at in range(0, len(data), 16)]


def xxd(data):
    return "".join(f"{at:08x}: {row.hex(' ', -2):<40} {characters(row)}\n" for at, row in rows(data))


def folded(data, spell_row):
    lines, previous = [], None
    for at, row in rows(data):
        if row != previous:
            lines.append(spell_row(at, row))
        elif lines[-1] != "*":
            lines.append("*")
        previous = row
    return "\n".join(lines)


def hexdump_c(data):
    body = folded(data, lambda at, row: f"{at:08x}  {row[:8].hex(' '):<24} {row[8:].hex(' '):<24} |{characters(row)}|")
    return f"{body}\n{len(data):08x}\n"


def words(row):
    return " ".join(f"{int.from_bytes(row[at : at + 2], 'little'):04x}" for at in range(0, len(row), 2))


def hexdump(data):
    return folded(data, lambda at, row: f"{at:07x} {words(row):<39}") + f"\n{len(data):07x}\n"


def od(data):
    return folded(data, lambda at, row: f"{at:07o} {row.hex(' ')}") + f"\n{len(data):07o}\n"


def wireshark(data):
    return "".join(f"{at:04x}   {row.hex(' '):<47}   {characters(row)}\n" for at, row in rows(data))


def format_hex(data):
    heading = "\n           Path: C:\\bit.bin\n\n           00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\n\n"
    return heading + "".join(f"{at:08X}   {spaced(row):<47}  {characters(row)}\n" for at, row in rows(data))


def opensc_rows(data):
    width = 48 if len(data) > 16 else 0
    return "".join(f"{spaced(row) + ' ':<{width}}{characters(row)}\n" for _, row in rows(data))


def signed(data):
    return [byte - 256 if byte > 127 else byte for byte in data]


SPELLINGS = {
    "hex": lambda data: data.hex(),
    "spaced": spaced,
    "colons": lambda data: data.hex(":"),
    "dashes": lambda data: data.hex("-").upper(),
    "0x": lambda data: ", ".join(f"{byte:#x}" for byte in data),
    "wrapped inside bytes": lambda data: textwrap.fill(data.hex(), 21),
    "commented": lambda data: "".join(f"{spaced(row)}  # it's row {at}; face\n" for at, row in rows(data)),
    "C": lambda data: f"static const uint8_t x[{len(data)}] = {{ /* 1, 2 */ {', '.join(map(hex, data))}, }};",
    "C string": lambda data: 'char *x = "' + "".join(f"\\x{byte:02x}" for byte in data) + '";',
    "Java": lambda data: f"byte[] x = new byte[] {{{', '.join(f'(byte) 0x{byte:02X}' for byte in data)}}};",
    "Java signed": lambda data: str(signed(data)),
    "Python list": lambda data: f"x = bytes({list(data)})",
    "Python bytes": repr,
    "Python bytearray": lambda data: repr(bytearray(data)),
    "Python fromhex": lambda data: f'bytes.fromhex(\n"{data[:1].hex()}"\n"{data[1:].hex()}")',
    "xxd": xxd,
    "hexdump -C": hexdump_c,
    "hexdump": hexdump,
    "od": od,
    "Wireshark": wireshark,
    "Format-Hex": format_hex,
    "PEM": lambda data: f"-----BEGIN DATA-----\n{base64.encodebytes(data).decode()}-----END DATA-----\n",
}


def scriptor(command, answer):
    wrapped = " \n".join(spaced(row) for _, row in rows(answer))
    return f"{spaced(command)}\n> {spaced(command)}\n< {wrapped} : Normal processing.\n"


def opensc_tool(command, answer):
    status = f"Received (SW1=0x{answer[-2]:02X}, SW2=0x{answer[-1]:02X})"
    return f"Sending: {spaced(command)} \n{status}{':' if answer[:-2] else ''}\n{opensc_rows(answer[:-2])}"


def opensc_debug(command, answer):
    prefix = "P:42; T:0x1400 10:15:30.123 [opensc-tool] reader-pcsc.c:326:pcsc_transmit: \n"
    sides = (("Outgoing", command), ("Incoming", answer))
    return "".join(f"{prefix}{side} APDU ({len(data)} bytes):\n{opensc_rows(data)}\n" for side, data in sides)


def pcscd(prefix):
    return lambda command, answer: f"{prefix} APDU: {spaced(command)} \n{prefix} SW: {spaced(answer)} \n"


def gppro(command, answer):
    sent = f"A>> T=1 (4+{max(0, len(command) - 5):04}) {command[:4].hex().upper()} {command[4:].hex().upper()}\n"
    return f"{sent}A<< ({len(answer) - 2:04}+2) (17ms) {answer[:-2].hex().upper()} {answer[-2:].hex().upper()}\n"


def ours(command, answer):
    return f"note: 12 minutiae\n> {spaced(command)}\n< {spaced(answer)}  # success\n"


LOGS = {
    "ours": ours,
    "scriptor": scriptor,
    "opensc-tool": opensc_tool,
    "OpenSC debug": opensc_debug,
    "pcscd": pcscd("00012345"),
    "pcscd with threads": pcscd("00012345 [140281234]"),
    "pcscd in the journal": pcscd("Dec 20 10:15:30 host pcscd[812]: 00000041"),
    "GlobalPlatformPro": gppro,
    "pyscard": lambda command, answer: (
        f"> {spaced(command)}\n< {spaced(answer[:-2]) or ' []'} {answer[-2]:X} {answer[-1]:X}\n"
    ),
}


def log(exchanges, layout="ours"):
    return "".join(LOGS[layout](command, answer) for command, answer in exchanges).encode()
