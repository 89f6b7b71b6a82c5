"""Personalizing one card, so that a run killed at any point can take it up again."""

from apdu.errors import CardError
from apdu.scp03.keys import TEST_KEYS
from bit_templates.position import position_name
from cardsim.personalization.journal import Event, Journal, Stage
from cardsim.personalization.manifest import Holder
from cardsim.personalization.plan import Plan, identity, references_of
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
        chosen = {each.id for each in references_of(holder.entries, session.references)}
        if owner != holder.name:
            _require_blank(status, chosen, plan)
        # A card that says that it has the public test key cannot be locked by it.
        terminal.issuer_key = plan.issuer_key or (TEST_KEYS if status.test_key else None)
        journal.record(Event(holder.name, Stage.STARTED, card))
        outcome = _enroll_and_check(terminal, holder, plan)
        if outcome is None and plan.activate:
            terminal.activate()
    fingers = ", ".join(position_name(entry.position) for entry in holder.entries)
    event = Event(holder.name, Stage.FAILED if outcome else Stage.DONE, card, outcome or fingers)
    journal.record(event)
    return event


def _require_blank(status: CardStatus, chosen: set[int], plan: Plan) -> None:
    taken = [each.reference for each in status.references if each.enrolled is not False]
    if taken and not plan.overwrite:
        known = any(each.enrolled for each in status.references)
        raise CardError(f"the card {'is' if known else 'may be'} enrolled already; --overwrite replaces its fingers")
    if left := [reference for reference in taken if reference not in chosen]:
        raise CardError(
            f"reference {left[0]:02X} would keep the finger that it holds now: give the holder a row for it"
        )


def _enroll_and_check(terminal: Terminal, holder: Holder, plan: Plan) -> str | None:
    """What failed, if anything."""
    for entry in holder.entries:
        terminal.enroll(entry.file, entry.position, dpi=plan.dpi)
        if entry.check and not terminal.verify(entry.check, entry.position, dpi=plan.dpi):
            terminal.enroll(entry.file, entry.position, dpi=plan.dpi)  # gives the try back, on every kind of card
            return f"line {entry.line}: the second impression of the {position_name(entry.position)} does not match"
    return None
