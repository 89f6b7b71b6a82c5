"""The one interface between a terminal and a card."""

from dataclasses import dataclass
from typing import Protocol

from apdu.command import Command, Response


class Transport(Protocol):
    def transmit(self, command: bytes, /) -> bytes:
        """Send one APDU; return the data and SW1 SW2."""


@dataclass(frozen=True, slots=True)
class Exchange:
    """One command and its answer, as they crossed the wire. The answer is empty if none came."""

    command: bytes
    response: bytes


def send(transport: Transport, command: Command) -> Response:
    return Response.decode(transport.transmit(command.encode()))
