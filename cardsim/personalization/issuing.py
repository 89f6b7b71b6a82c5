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
        failure = None
        if terminal.issuer_key or not status.activated:
            journal.record(Event(holder.name, Stage.STARTED, card))
            failure = _enroll_and_check(terminal, holder, plan)
            if failure is None and plan.activate:
                terminal.activate()
        elif not (owner == holder.name and journal.latest[holder.name].stage is Stage.STARTED and plan.activate):
            raise CardError("the card is activated, and needs its issuer key")
        # Else the run before was killed just after it had activated this card, which is its last step.
    event = Event(holder.name, Stage.FAILED if failure else Stage.DONE, card, failure or holder.fingers)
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
