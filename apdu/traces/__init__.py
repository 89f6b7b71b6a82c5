"""Logs of APDUs: read from any tool's layout, joined into whole commands, and named."""

from apdu.traces.joining import Joined, join
from apdu.traces.reader import parse_trace, read_trace
from apdu.traces.trace import LineProblem, LoggedExchange, Trace

__all__ = ["Joined", "LineProblem", "LoggedExchange", "Trace", "join", "parse_trace", "read_trace"]
