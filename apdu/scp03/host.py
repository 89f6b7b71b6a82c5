"""The host's end: a transport that secures each whole command. Chaining belongs below it."""

from __future__ import annotations

import hmac
import secrets
from dataclasses import replace

from apdu.command import MAX_SHORT_LE, Command, Ins
from apdu.errors import InputError, SecureChannelError
from apdu.scp03.keys import StaticKeys
from apdu.scp03.levels import FULL_LEVEL, GLOBALPLATFORM_CLASS, LEVELS, Level
from apdu.scp03.session import CHALLENGE_SIZE, Session
from apdu.transport import Transport, send

_PROTOCOL_AT, _CHALLENGE, _CRYPTOGRAM = 11, slice(13, 21), slice(21, 29)


class SecureChannel:
    def __init__(self, transport: Transport, session: Session) -> None:
        self._transport = transport
        self.session: Session | None = session

    @classmethod
    def open(
        cls,
        transport: Transport,
        keys: StaticKeys,
        *,
        level: int = FULL_LEVEL,
        key_version: int = 0,
        challenge: bytes | None = None,
    ) -> SecureChannel:
        """One attempt. Real cards lock on wrong host cryptograms, so none is sent if the card's is wrong."""
        if level not in LEVELS:
            raise InputError(f"the security level is one of {', '.join(f'{each:02X}' for each in LEVELS)}")
        challenge = challenge or secrets.token_bytes(CHALLENGE_SIZE)
        initialize = Command(GLOBALPLATFORM_CLASS, Ins.INITIALIZE_UPDATE, key_version, 0, challenge, MAX_SHORT_LE)
        answer = send(transport, initialize).require_ok("INITIALIZE UPDATE")
        if len(answer) not in (29, 32) or answer[_PROTOCOL_AT] != 0x03:
            raise SecureChannelError("the card's answer to INITIALIZE UPDATE is not that of SCP03")
        session = Session(keys, challenge, answer[_CHALLENGE])
        if not hmac.compare_digest(session.card_cryptogram, answer[_CRYPTOGRAM]):
            raise SecureChannelError(
                "the card's cryptogram is wrong, so the issuer key is not this card's; "
                "do not try keys one after another, as real cards lock"
            )
        authenticate = Command(GLOBALPLATFORM_CLASS, Ins.EXTERNAL_AUTHENTICATE, level, 0, session.host_cryptogram)
        send(transport, session.wrap_command(authenticate)).require_ok("EXTERNAL AUTHENTICATE")
        session.level = Level(level)
        return cls(transport, session)

    def transmit(self, command: bytes, /) -> bytes:
        """After any failure the channel stays closed."""
        plain = Command.decode(command)
        # The MAC covers Lc as it is spelled, so spell it as a chaining transport below would.
        plain = replace(plain, extended=False, le=plain.le and min(plain.le, MAX_SHORT_LE))
        session, self.session = self.session, None
        if session is None:
            raise SecureChannelError("the secure channel is closed")
        response = session.unwrap_response(send(self._transport, session.wrap_command(plain)))
        self.session = session
        return response.encode()
