"""The card's end."""

from __future__ import annotations

import hmac
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from apdu.command import Command, Response
from apdu.errors import SecureChannelError
from apdu.scp03.keys import StaticKeys
from apdu.scp03.levels import LEVELS, Level
from apdu.scp03.session import CARD_CHALLENGE, CHALLENGE_SIZE, MAC_SIZE, Session, derive
from apdu.status import Status

_R_MAC_AND_R_ENCRYPTION = 0x60  # the "i" parameter, Table 5-1
_PSEUDO_RANDOM = 0x10


@dataclass(frozen=True)
class Challenge:
    value: bytes
    counter: bytes = b""  # 3 bytes, if the value is pseudo-random


def random_challenge() -> Challenge:
    return Challenge(secrets.token_bytes(CHALLENGE_SIZE))


def pseudo_random_challenges(keys: StaticKeys, aid: bytes, first: int) -> Callable[[], Challenge]:
    """6.2.2.1. A counter that is used twice lets a whole session be replayed."""
    counters = count(first)

    def next_challenge() -> Challenge:
        counter = next(counters).to_bytes(3)
        return Challenge(derive(keys.enc, CARD_CHALLENGE, counter + aid, CHALLENGE_SIZE), counter)

    return next_challenge


class CardChannel:
    def __init__(
        self,
        keys: StaticKeys,
        key_version: int,
        diversification: bytes = bytes(10),
        challenges: Callable[[], Challenge] = random_challenge,
    ) -> None:
        self._keys = keys
        self._key_version = key_version
        self._diversification = diversification
        self._challenges = challenges
        self._offered: Session | None = None  # between INITIALIZE UPDATE and EXTERNAL AUTHENTICATE
        self._session: Session | None = None

    def close(self) -> None:
        self._offered = self._session = None

    def initialize_update(self, command: Command) -> Response:
        self.close()
        if command.p2:
            return Response(sw=Status.WRONG_P1_P2)
        if command.p1 not in (0, self._key_version):
            return Response(sw=Status.REFERENCE_NOT_FOUND)
        if len(command.data) != CHALLENGE_SIZE:
            return Response(sw=Status.WRONG_LENGTH)
        challenge = self._challenges()
        self._offered = Session(self._keys, command.data, challenge.value)
        options = _R_MAC_AND_R_ENCRYPTION | (_PSEUDO_RANDOM if challenge.counter else 0)
        information = self._diversification + bytes([self._key_version, 0x03, options])
        return Response(information + challenge.value + self._offered.card_cryptogram + challenge.counter)

    def external_authenticate(self, command: Command) -> Response:
        """Each challenge allows one attempt."""
        session = self._offered
        self.close()
        if session is None:
            return Response(sw=Status.CONDITIONS_NOT_SATISFIED)
        if command.p1 not in LEVELS or command.p2:
            return Response(sw=Status.WRONG_P1_P2)
        if len(command.data) != 2 * MAC_SIZE:
            return Response(sw=Status.WRONG_LENGTH)
        if not session.is_authentic(command):
            return Response(sw=Status.SECURITY_NOT_SATISFIED)
        if not hmac.compare_digest(session.unwrap_command(command).data, session.host_cryptogram):
            return Response(sw=Status.FAILED)
        session.level = Level(command.p1)
        self._session = session
        return Response()

    def is_authentic(self, command: Command) -> bool:
        return self._session is not None and self._session.is_authentic(command)

    def unwrap(self, command: Command) -> Command:
        """A wrong MAC, which a replay has too, closes the channel."""
        session = self._session
        self.close()
        if session is None:
            raise SecureChannelError("no secure channel is open")
        plain = session.unwrap_command(command)
        self._session = session
        return plain

    def wrap(self, response: Response) -> Response:
        return self._session.wrap_response(response) if self._session else response
