"""The terminal: it reads what a card wants, fits a finger to that, and sends it."""

from cardsim.terminal.results import CardStatus, Enrollment, ReferenceStatus, Verification
from cardsim.terminal.terminal import LastTryError, Terminal

__all__ = ["CardStatus", "Enrollment", "LastTryError", "ReferenceStatus", "Terminal", "Verification"]
