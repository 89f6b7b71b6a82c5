"""The cryptography of one channel. Each step stands beside its inverse, so host and card cannot drift apart."""

from __future__ import annotations

import hmac
from dataclasses import replace

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC
from cryptography.hazmat.primitives.kdf.kbkdf import KBKDFCMAC, CounterLocation, Mode

from apdu.command import SECURE_BIT, Command, Response
from apdu.errors import SecureChannelError
from apdu.scp03.keys import StaticKeys
from apdu.scp03.levels import Level

CHALLENGE_SIZE = 8
MAC_SIZE = 8
_BLOCK = 16
# Derivation constants, Table 4-1
_CARD_CRYPTOGRAM, _HOST_CRYPTOGRAM, CARD_CHALLENGE, _S_ENC, _S_MAC, _S_RMAC = 0x00, 0x01, 0x02, 0x04, 0x06, 0x07


def derive(key: bytes, constant: int, context: bytes, size: int) -> bytes:
    """4.1.5: NIST SP 800-108 in counter mode, with the counter between the label and the context."""
    label = bytes(11) + bytes([constant, 0]) + (8 * size).to_bytes(2)
    return KBKDFCMAC(
        algorithms.AES,
        Mode.CounterMode,
        size,
        rlen=1,
        llen=None,
        location=CounterLocation.MiddleFixed,
        label=None,
        context=None,
        fixed=label + context,
        break_location=len(label),
    ).derive(key)


class Session:
    def __init__(self, keys: StaticKeys, host_challenge: bytes, card_challenge: bytes) -> None:
        context = host_challenge + card_challenge
        size = len(keys.enc)
        self.s_enc = derive(keys.enc, _S_ENC, context, size)
        self.s_mac = derive(keys.mac, _S_MAC, context, size)
        self.s_rmac = derive(keys.mac, _S_RMAC, context, size)
        self.card_cryptogram = derive(self.s_mac, _CARD_CRYPTOGRAM, context, MAC_SIZE)
        self.host_cryptogram = derive(self.s_mac, _HOST_CRYPTOGRAM, context, MAC_SIZE)
        self.level = Level.C_MAC  # until EXTERNAL AUTHENTICATE has named one
        self._chain = bytes(_BLOCK)
        self._counter = -1  # EXTERNAL AUTHENTICATE is command 0; commands without data count too (6.2.6)

    def wrap_command(self, command: Command) -> Command:
        self._counter += 1
        data = self._encrypt(command.data, 0x00) if Level.C_DECRYPTION in self.level else command.data
        wrapped = replace(command, cla=command.cla | SECURE_BIT, data=data + bytes(MAC_SIZE))
        self._chain = self._command_mac(wrapped)
        return replace(wrapped, data=data + self._chain[:MAC_SIZE])

    def is_authentic(self, command: Command) -> bool:
        """Changes nothing."""
        return hmac.compare_digest(self._command_mac(command)[:MAC_SIZE], command.data[-MAC_SIZE:])

    def unwrap_command(self, command: Command) -> Command:
        if not self.is_authentic(command):
            raise SecureChannelError("the command's MAC is wrong")
        self._counter += 1
        self._chain = self._command_mac(command)
        data = command.data[:-MAC_SIZE]
        data = self._decrypt(data, 0x00) if Level.C_DECRYPTION in self.level else data
        return replace(command, cla=command.cla & ~SECURE_BIT, data=data)

    def wrap_response(self, response: Response) -> Response:
        if not self._protects(response):
            return response
        data = self._encrypt(response.data, 0x80) if Level.R_ENCRYPTION in self.level else response.data
        return Response(data + self._response_mac(data, response.sw), response.sw)

    def unwrap_response(self, response: Response) -> Response:
        if not self._protects(response):
            # Nothing vouches for data beside an error status.
            return Response(sw=response.sw) if Level.R_MAC in self.level else response
        data, mac = response.data[:-MAC_SIZE], response.data[-MAC_SIZE:]
        if not hmac.compare_digest(mac, self._response_mac(data, response.sw)):
            raise SecureChannelError("the MAC of the card's answer is wrong, so the secure channel is closed")
        return Response(self._decrypt(data, 0x80) if Level.R_ENCRYPTION in self.level else data, response.sw)

    def _protects(self, response: Response) -> bool:
        """6.2.5: errors carry no MAC."""
        return Level.R_MAC in self.level and (response.ok or response.sw1 in (0x62, 0x63))

    def _command_mac(self, command: Command) -> bytes:
        """6.2.4: over the header, Lc and the data before the MAC."""
        unsplit = replace(command, le=None, extended=command.is_extended)
        return _cmac(self.s_mac, self._chain + unsplit.encode()[:-MAC_SIZE])

    def _response_mac(self, data: bytes, sw: int) -> bytes:
        return _cmac(self.s_rmac, self._chain + data + sw.to_bytes(2))[:MAC_SIZE]

    def _cipher(self, direction: int) -> Cipher[modes.CBC]:
        """6.2.6, 6.2.7: the IV is the encrypted counter, whose first byte tells the direction."""
        key = algorithms.AES(self.s_enc)
        iv = Cipher(key, modes.ECB()).encryptor().update(bytes([direction]) + self._counter.to_bytes(_BLOCK - 1))
        return Cipher(key, modes.CBC(iv))

    def _encrypt(self, data: bytes, direction: int) -> bytes:
        if not data:
            return data
        return self._cipher(direction).encryptor().update(data + b"\x80" + bytes(-(len(data) + 1) % _BLOCK))

    def _decrypt(self, data: bytes, direction: int) -> bytes:
        """Only after the MAC has held, so the padding check is no oracle. Some cards pad a block too many."""
        if not data:
            return data
        plain = self._cipher(direction).decryptor().update(data).rstrip(b"\0")
        if len(data) % _BLOCK or not plain.endswith(b"\x80"):
            raise SecureChannelError("the encrypted data is wrongly padded")
        return plain[:-1]


def _cmac(key: bytes, message: bytes) -> bytes:
    mac = CMAC(algorithms.AES(key))
    mac.update(message)
    return mac.finalize()
