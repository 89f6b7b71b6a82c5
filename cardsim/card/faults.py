"""Ways in which a virtual card can misbehave, for testing the programs that talk to it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from apdu.errors import InputError

Outcome = Literal["match", "mismatch"]
WritePoint = Literal["before", "during", "after"]
MAX_LATENCY = 600.0


@dataclass(frozen=True)
class PowerLoss:
    """At one write to the card's memory. A VERIFY writes once to take the try, and again on a match to give it back."""

    write: int = 1
    point: WritePoint = "during"

    def __post_init__(self) -> None:
        if self.write < 1 or self.point not in get_args(WritePoint):
            raise InputError(f"power is lost {', '.join(get_args(WritePoint))} a write, and writes count from 1")


@dataclass(frozen=True)
class Faults:
    """Commands and writes count from 1, from when the faults are set. Each link of a chain is a command."""

    t0: bool = False  # answer with 61xx and 6Cxx, and refuse extended lengths
    latency: float = 0.0  # seconds before each answer
    force: Outcome | None = None  # whatever the fingers are; the data must still be well-formed
    status_at: Mapping[int, int] = field(default_factory=dict)  # the nth command is not run, and gets this status
    remove_at: int | None = None  # the card leaves the reader before the nth command runs
    power_loss: PowerLoss | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.latency <= MAX_LATENCY:
            raise InputError(f"the latency is 0 to {MAX_LATENCY:g} seconds")
        if self.force not in (None, *get_args(Outcome)):
            raise InputError(f"the forced outcome is match or mismatch, not {self.force!r}")
        if min([*self.status_at, 1 if self.remove_at is None else self.remove_at]) < 1:
            raise InputError("commands count from 1")
        if not all(0 <= sw <= 0xFFFF for sw in self.status_at.values()):
            raise InputError("a status word has two bytes")
