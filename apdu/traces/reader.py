"""From a log's text to its exchanges."""

from collections.abc import Iterable

from apdu.dumps.hexadecimal import parse_hex
from apdu.dumps.text import as_text
from apdu.errors import InputError
from apdu.tlv import Severity
from apdu.traces.layouts import LAYOUTS, Kind, Message
from apdu.traces.trace import LineProblem, LoggedExchange, Trace

MAX_EXCHANGES = 1_000_000
HIDDEN = "XX"
_OPENING = 1 << 16  # the layout is looked for here first, which spares a long log five searches that find nothing


def read_trace(raw: bytes) -> Trace | None:
    """None if this is not a log. Damaged lines become problems; only a log past MAX_EXCHANGES raises InputError."""
    text = as_text(raw)
    return None if text is None else parse_trace(text)


def parse_trace(text: str) -> Trace | None:
    for end in (_OPENING, len(text)):
        for layout in LAYOUTS:
            if layout.sign.search(text, 0, end):
                trace = _pair(layout.name, layout.messages(text.split("\n")))
                return trace if trace.exchanges or trace.problems else None
    return None


def _pair(layout: str, messages: Iterable[Message]) -> Trace:
    exchanges: list[LoggedExchange] = []
    problems: list[LineProblem] = []
    command, line, hidden, reset = b"", 0, None, False
    for message in messages:
        if command and message.kind is not Kind.ANSWER:
            exchanges.append(LoggedExchange(command, b"", line, line, hidden, False, reset))
            command, hidden, reset = b"", None, False
        if message.kind is Kind.RESET:
            reset = True
        elif message.kind is Kind.COMMAND:
            (command, hidden), line = _read(message, problems), message.line
        else:
            answer, answer_hidden = _read(message, problems)
            if command or answer:
                line = line if command else message.line
                exchanges.append(
                    LoggedExchange(command, answer, line, message.line, hidden, answer_hidden is not None, reset)
                )
            command, hidden, reset = b"", None, False
        if len(exchanges) + len(problems) > MAX_EXCHANGES:
            raise InputError(f"line {message.line}: the log has more than {MAX_EXCHANGES:,} exchanges: split it")
    if command:
        exchanges.append(LoggedExchange(command, b"", line, line, hidden, False, reset))
    return Trace(layout, tuple(exchanges), tuple(problems))


def _read(message: Message, problems: list[LineProblem]) -> tuple[bytes, int | None]:
    """The bytes, and the offset of the first hidden one. A message that is not hex gives none."""
    shown, hides, _ = message.digits.partition(HIDDEN)
    try:
        data = _parse(message.digits.replace(HIDDEN, "00") if hides else shown)
        hidden = len(_parse(shown)) if hides else None
    except InputError as error:
        reason = str(error).partition(": ")[2]
        problems.append(LineProblem(0, Severity.ERROR, f"the {message.kind.value} is damaged: {reason}", message.line))
        return b"", None
    if message.stated not in (None, len(data)):
        reason = f"the log says that the {message.kind.value} has {message.stated} bytes, but shows {len(data)}"
        problems.append(LineProblem(len(data), Severity.ERROR, reason, message.line))
    return data, hidden


def _parse(digits: str) -> bytes:
    try:
        return bytes.fromhex(digits)
    except ValueError:
        return parse_hex(digits)
