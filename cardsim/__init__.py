"""Personalize, simulate and inspect fingerprint match-on-card.

The names below are imported on first use, so that the command line and pytest start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from apdu.errors import CardError, CardRemovedError, Error, InputError
    from apdu.pcsc import PcscReader
    from apdu.status import StatusError
    from cardsim.card.faults import Faults, PowerLoss
    from cardsim.card.virtual_card import VirtualCard
    from cardsim.synthetic import SyntheticFinger
    from cardsim.terminal import LastTryError, Terminal

_HOMES = {
    "CardError": "apdu.errors",
    "CardRemovedError": "apdu.errors",
    "Error": "apdu.errors",
    "Faults": "cardsim.card.faults",
    "InputError": "apdu.errors",
    "LastTryError": "cardsim.terminal",
    "PcscReader": "apdu.pcsc",
    "PowerLoss": "cardsim.card.faults",
    "StatusError": "apdu.status",
    "SyntheticFinger": "cardsim.synthetic",
    "Terminal": "cardsim.terminal",
    "VirtualCard": "cardsim.card.virtual_card",
}
__all__ = [
    "CardError",
    "CardRemovedError",
    "Error",
    "Faults",
    "InputError",
    "LastTryError",
    "PcscReader",
    "PowerLoss",
    "StatusError",
    "SyntheticFinger",
    "Terminal",
    "VirtualCard",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'cardsim' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
