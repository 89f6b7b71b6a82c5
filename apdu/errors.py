"""The errors that all three packages raise. Each message is one line that names the cause."""


class Error(Exception):
    """Base of every error that we raise on purpose."""


class InputError(Error, ValueError):
    """The caller's bytes, file or argument cannot be used."""


class DecodeError(InputError):
    """Bytes that cannot be read, and where."""

    def __init__(self, reason: str, offset: int) -> None:
        super().__init__(reason, offset)
        self.reason = reason
        self.offset = offset

    def __str__(self) -> str:
        return f"offset {self.offset}: {self.reason}"


class MissingExtraError(InputError):
    """An optional dependency is not installed."""

    def __init__(self, job: str, extra: str, first: str = "") -> None:
        super().__init__(job, extra, first)

    def __str__(self) -> str:
        job, extra, first = self.args
        return f"{job} needs the [{extra}] extra: {first}run pip install '.[{extra}]' in your cardsim clone"


class CardError(Error):
    """Trouble with a card or a reader."""


class TransportError(CardError):
    """The command did not reach the card, or no usable answer came back."""


class CardRemovedError(TransportError):
    """The card left the reader, or lost power. The last command may or may not have been carried out."""


class SecureChannelError(CardError):
    """A cryptogram or a MAC is wrong. The channel is closed."""
