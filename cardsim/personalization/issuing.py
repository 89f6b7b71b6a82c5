"""Personalizing one card, so that a run killed at any point can take it up again."""

from collections.abc import Sequence

from apdu.errors import CardError
from apdu.scp03.keys import TEST_KEYS
from bit_templates.position import position_name
from cardsim.personalization.journal import Event, Journal, Stage
from cardsim.personalization.manifest import Holder
from cardsim.personalization.plan import Plan, identity, overwriting_fault, references_of
from cardsim.profiles.model import Reference
from cardsim.terminal import CardStatus, Terminal


class FinishedCardError(CardError):
    """The card in the reader was made for another holder of this batch."""


def issue(terminal: Terminal, holder: Holder, plan: Plan, journal: Journal) -> Event:
    """Enrol, check, activate; and record each stage."""
    with terminal.session() as session:
        status = terminal.status()
        card = identity(holder, status.serial)
        owner = journal.owner(card)
        if owner not in (None, holder.name) and plan.in_reader:
            raise FinishedCardError(f"this card is {owner}'s")
        chosen = references_of(holder.entries, session.references)
        if owner != holder.name:
            _require_blank(status, chosen, plan)
        # A card that says that it has the public test key cannot be locked by it.
        terminal.issuer_key = plan.issuer_key or (TEST_KEYS if status.test_key else None)
        last = journal.latest.get(holder.name)
        # A run that was killed between activating this card and saying so has left nothing to do.
        finished = last and (last.stage, last.card, last.job) == (Stage.CHECKED, card, holder.job) and status.activated
        failure = None
        if not finished:
            if terminal.issuer_key:
                session.secure(terminal.issuer_key)
            elif status.activated:
                raise CardError("the card is activated, and needs its issuer key")
            journal.record(Event(holder.name, Stage.STARTED, card, holder.job))
            failure = _enroll_and_check(terminal, holder, plan)
            if failure is None and plan.activate:
                journal.record(Event(holder.name, Stage.CHECKED, card, holder.job))
                terminal.activate()
    activated = bool(status.activated) or (plan.activate and not failure)
    event = Event(holder.name, Stage.FAILED if failure else Stage.DONE, card, holder.job, activated, failure or "")
    journal.record(event)
    return event


def _require_blank(status: CardStatus, chosen: Sequence[Reference], plan: Plan) -> None:
    taken = [each.reference for each in status.references if each.enrolled is not False]
    if fault := overwriting_fault(taken, chosen, plan):
        unsure = not any(each.enrolled for each in status.references)
        raise CardError(f"the card {'does not tell its state, and perhaps ' * unsure}{fault}")


def _enroll_and_check(terminal: Terminal, holder: Holder, plan: Plan) -> str | None:
    """What failed, if anything."""
    for entry in holder.entries:
        terminal.enroll(entry.file, entry.position, dpi=plan.dpi)
        if entry.check and not terminal.verify(entry.check, entry.position, dpi=plan.dpi):
            terminal.enroll(entry.file, entry.position, dpi=plan.dpi)  # gives the try back, on every kind of card
            return f"line {entry.line}: the second impression of the {position_name(entry.position)} does not match"
    return None
