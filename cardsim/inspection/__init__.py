"""From any bytes or log to what they are, what they mean, and what is wrong with them."""

from cardsim.inspection.expectation import Expectation
from cardsim.inspection.inspector import inspect_input
from cardsim.inspection.result import Inspection
from cardsim.inspection.source import read_bits, read_source
from cardsim.inspection.steps import describe_exchange

__all__ = ["Expectation", "Inspection", "describe_exchange", "inspect_input", "read_bits", "read_source"]
