"""Getting each holder's card: a virtual one from its file, or the next one in a reader."""

from collections.abc import Callable
from dataclasses import dataclass

from apdu import pcsc
from cardsim.card.virtual_card import VirtualCard
from cardsim.personalization.issuing import FinishedCardError, issue
from cardsim.personalization.journal import Event, Journal
from cardsim.personalization.manifest import Holder
from cardsim.personalization.plan import Plan
from cardsim.terminal import Terminal

Trace = Callable[[str], None] | None


@dataclass
class VirtualCards:
    plan: Plan
    journal: Journal
    trace: Trace = None

    def personalize(self, holder: Holder) -> Event:
        """A card file that does not exist is made."""
        assert holder.card is not None, "the plan's check refuses a row without one"
        if holder.card.exists():
            card = VirtualCard.open(holder.card)
        else:
            profile = self.plan.new_card_profile(holder)
            holder.card.parent.mkdir(parents=True, exist_ok=True)
            card = VirtualCard(profile, issuer_key=self.plan.issuer_key, path=holder.card)
        with card:
            return issue(Terminal(card, trace=self.trace), holder, self.plan, self.journal)


@dataclass
class ReaderCards:
    plan: Plan
    journal: Journal
    reader: str
    prompt: Callable[[str], None]
    timeout: float | None = None
    trace: Trace = None
    _last: pcsc.Slot | None = None  # a finished card that has yet to leave

    def personalize(self, holder: Holder) -> Event:
        while True:
            if self._last:
                self.prompt("remove the card")
                pcsc.wait_for_removal(self._last, self.timeout)
            self.prompt(f"insert the card for {holder.name}")
            self._last = pcsc.wait_for_card(self.reader, self.timeout)
            with pcsc.PcscReader(self.reader) as reader:
                # Enrolment has just restored the tries, and does so again after a miss.
                terminal = Terminal(reader, self.plan.profile, allow_last_try=True, trace=self.trace)
                try:
                    event = issue(terminal, holder, self.plan, self.journal)
                except FinishedCardError as error:
                    self.prompt(str(error))
                else:
                    reader.reset()  # so that the card does not leave verified
                    return event
