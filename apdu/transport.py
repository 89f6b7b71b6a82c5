"""The one interface between a terminal and a card."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from apdu.command import Command, Response


class Transport(Protocol):
    def transmit(self, command: bytes, /) -> bytes:
        """Send one APDU; return the data and SW1 SW2."""


@runtime_checkable
class Reader(Transport, Protocol):
    """A transport to a card that other programs may use too, and that may be someone's own."""

    @property
    def t0(self) -> bool:
        """The protocol is T=0."""

    def transaction(self) -> AbstractContextManager[None]:
        """Keep other programs off the card for a sequence of commands."""


@dataclass(frozen=True, slots=True)
class Exchange:
    """One command and its answer, as they crossed the wire. The answer is empty if none came."""

    command: bytes
    response: bytes


def send(transport: Transport, command: Command) -> Response:
    return Response.decode(transport.transmit(command.encode()))
