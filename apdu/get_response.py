"""The rules of T=0 in one place: 61xx and GET RESPONSE, 6Cxx, and no Le beside data (ISO/IEC 7816-3, 12.2)."""

from dataclasses import replace

from apdu.command import MAX_EXTENDED_LE, MAX_SHORT_LE, SECURE_BIT, Command, Ins, Response
from apdu.errors import TransportError
from apdu.status import SW1_MORE_DATA, SW1_WRONG_LE
from apdu.transport import Transport, send

MAX_FETCHES = 1024
_GSM_CLASS = 0xA0


class GetResponse:
    """Returns each answer whole, however many parts the card hands it out in."""

    def __init__(self, transport: Transport, *, t0: bool = False) -> None:
        self._transport = transport
        self._t0 = t0

    def transmit(self, raw: bytes, /) -> bytes:
        command = Command.decode(raw)
        if self._t0 and command.data and not command.is_extended:
            command = replace(command, le=None)
        response = self._send(command)
        data = bytearray(response.data)
        fetches = 0
        while response.sw1 == SW1_MORE_DATA:
            fetches += 1
            if fetches > MAX_FETCHES or len(data) > MAX_EXTENDED_LE:
                raise TransportError(f"the card's answer does not end: {len(data)} bytes in {fetches} parts so far")
            fetch = Command(_fetching_class(command.cla), Ins.GET_RESPONSE, 0, 0, le=response.sw2 or MAX_SHORT_LE)
            response = self._send(fetch)
            data += response.data
        return Response(bytes(data), response.sw).encode()

    def _send(self, command: Command) -> Response:
        response = send(self._transport, command)
        if response.sw1 == SW1_WRONG_LE and _may_repeat(command):
            response = send(self._transport, replace(command, le=response.sw2 or MAX_SHORT_LE))
        return response


def _may_repeat(command: Command) -> bool:
    """A second VERIFY could cost a try, and a second secured command is a replay."""
    secured = command.cla & SECURE_BIT and not command.cla & 0x40
    return command.ins not in (Ins.VERIFY, Ins.VERIFY_TLV) and not secured


def _fetching_class(cla: int) -> int:
    """The command's logical channel, without chaining or secure messaging."""
    if cla in (_GSM_CLASS, 0xFF):
        return cla
    return cla & 0x4F if cla & 0x40 else cla & 0x03
