"""The scores of one reference against all later impressions: by the card's own code, or by a card."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from apdu.errors import CardError
from apdu.status import Status, StatusError, tries_left
from bit_templates import formats
from bit_templates.bit import Purpose
from bit_templates.data_template import DataTemplate
from cardsim.evaluation.templates import Templates
from cardsim.matching import matcher_for
from cardsim.profiles.model import Form, Reference
from cardsim.status_object import read_score
from cardsim.terminal.session import Session

_LOW_TRIES = 3  # a self-match restores the counter well before it can run out


@dataclass(frozen=True, eq=False)
class Row:
    """A pair of which one file yields no template has score 0, and is no match."""

    scores: NDArray[np.float64]
    matches: NDArray[np.bool_]

    @classmethod
    def blank(cls, size: int) -> "Row":
        return cls(np.zeros(size), np.zeros(size, np.bool_))


class OffCard:
    """Decodes and compares as the card does, with each template prepared once."""

    def __init__(self, templates: Sequence[Templates], reference: Reference, fmr: float) -> None:
        self._templates = templates
        self._reference = reference
        self._fmr = fmr
        self._probes: dict[int, Any] = {}

    def __call__(self, index: int) -> Row:
        row = Row.blank(len(self._templates) - index - 1)
        enrolled = self._templates[index].enrolled
        if enrolled is None:
            return row
        matcher = matcher_for(formats.card_format_of(self._reference.bit).name)
        threshold = matcher.threshold(self._fmr)
        reference = matcher.prepare(self._decoded(enrolled, Purpose.ENROLL))
        for place, later in enumerate(range(index + 1, len(self._templates))):
            if (probe := self._templates[later].probe) is not None:
                if later not in self._probes:
                    self._probes[later] = matcher.prepare(self._decoded(probe, Purpose.VERIFY))
                row.scores[place] = matcher.score(reference, self._probes[later])
                row.matches[place] = row.scores[place] >= threshold
        return row

    def _decoded(self, template: bytes, purpose: Purpose) -> Any:
        bit = self._reference.bit_for(purpose)
        return formats.card_format_of(bit).read(DataTemplate.read(template), bit).value


class OnCard:
    """Drives a card that returns scores. Its enrolled finger is replaced."""

    def __init__(self, templates: Sequence[Templates], session: Session) -> None:
        self._templates = templates
        self._session = session
        self._reference = session.references[0]

    def __call__(self, index: int) -> Row:
        row = Row.blank(len(self._templates) - index - 1)
        own = self._templates[index]
        profile = self._session.profile
        if own.enrolled is None or own.probe is None or profile.read_score is None:
            return row
        if (sw := self._send(profile.enroll[0], own.enrolled)) != Status.OK:
            raise StatusError("enrolment", sw)
        tries = self._session.finger_state(self._reference).tries_left
        if tries is not None and tries < _LOW_TRIES:
            raise CardError(f"driving a card takes {_LOW_TRIES} tries, so as never to spend the last; this has {tries}")
        if not self._matches_itself(own.probe):  # then nothing could keep the counter alive
            return row
        for place, later in enumerate(self._templates[index + 1 :]):
            if later.probe is None:
                continue
            row.matches[place], tries = self._verify(later.probe)
            row.scores[place] = read_score(self._session.send(profile.read_score).require_ok("reading the score"))
            if not row.matches[place] and (tries or 0) <= _LOW_TRIES and not self._verify(own.probe)[0]:
                raise CardError("the card no longer matches a finger with itself; stopped before it blocks")
        if not row.matches[-1:].all():
            self._verify(own.probe)
        return row

    def _matches_itself(self, probe: bytes) -> bool:
        matched, tries = self._verify(probe)
        if not matched and (tries or 0) <= _LOW_TRIES:
            raise CardError("the card does not match fingers with themselves; stopped before it blocks")
        return matched

    def _verify(self, probe: bytes) -> tuple[bool, int | None]:
        sw = self._send(self._session.profile.verify[0], probe)
        if sw != Status.OK and sw & 0xFF00 != Status.FAILED:
            raise StatusError("VERIFY", sw)
        return sw == Status.OK, tries_left(sw)

    def _send(self, form: Form, template: bytes) -> int:
        data = DataTemplate.read(template).encode(form.wrappings[0])
        return self._session.send(form.command(self._reference.id, data)).sw
