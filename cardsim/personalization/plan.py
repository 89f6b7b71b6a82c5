"""What a batch is to do, and the check of every row before any card is touched."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from apdu.errors import InputError, MissingExtraError
from apdu.scp03.keys import TEST_KEYS, StaticKeys
from bit_templates.bit import Purpose
from bit_templates.position import UNKNOWN
from cardsim.card.store import read_state
from cardsim.fingers import Hints, UnnamedFormatError, blamed, load_finger
from cardsim.personalization.journal import Event, Stage
from cardsim.personalization.manifest import Entry, Holder
from cardsim.profiles import DEFAULT_PROFILE, Profile, load_profile
from cardsim.profiles.customize import customized
from cardsim.profiles.model import Reference
from cardsim.terminal.offer import prepare_offer
from cardsim.terminal.session import reference_for


@dataclass(frozen=True)
class Plan:
    profile: Profile | None = None  # of new virtual cards, and of the cards in a reader
    issuer_key: StaticKeys | None = None
    activate: bool = False
    overwrite: bool = False
    dpi: float | None = None
    in_reader: bool = False

    def new_card_profile(self, holder: Holder) -> Profile:
        """A new virtual card has references for its holder's fingers."""
        profile = self.profile or load_profile(DEFAULT_PROFILE)
        wanted = [entry.position for entry in holder.entries if entry.position != UNKNOWN]
        held = {each.position for each in profile.references}
        return profile if UNKNOWN in held or held.issuperset(wanted) else customized(profile, positions=wanted)


def identity(holder: Holder, serial: str | None) -> str | None:
    """What the journal knows a card by."""
    return serial or (str(holder.card.resolve()) if holder.card else None)


def references_of(entries: Sequence[Entry], references: Sequence[Reference]) -> list[Reference]:
    """One for each entry, and no two the same."""
    chosen = [reference_for(references, entry.position, named=True) for entry in entries]
    if len({each.id for each in chosen}) < len(chosen):
        raise InputError("two of this holder's fingers would share one reference on the card")
    return chosen


def check_holder(holder: Holder, plan: Plan, journal: Mapping[str, Event]) -> Iterator[str]:
    """Faults, each with its line."""
    try:
        profile = _profile_of(holder, plan, journal.get(holder.name))
        references = references_of(holder.entries, profile.references) if profile else None
    except InputError as error:
        yield f"line {holder.entries[0].line}: {error}"
        return
    for number, entry in enumerate(holder.entries):
        for path, purpose in ((entry.file, Purpose.ENROLL), (entry.check, Purpose.VERIFY)):
            try:
                if path and references:
                    prepare_offer(path, [references[number]], purpose, position=entry.position, dpi=plan.dpi)
                elif path:
                    load_finger(path, Hints(plan.dpi), entry.position)
            except UnnamedFormatError:
                continue  # only the card can tell
            except MissingExtraError:
                raise
            except InputError as error:
                yield f"line {entry.line}: {blamed(path, error)}"


def _profile_of(holder: Holder, plan: Plan, last: Event | None) -> Profile | None:
    """None if only the card in the reader can tell."""
    if plan.in_reader:
        if holder.card:
            raise InputError("the row names a card file, and --reader is given: use one or the other")
        profile = plan.profile
    elif holder.card is None:
        raise InputError("the row names no card file: add one, or give --reader")
    elif holder.card.exists():
        profile = _checked_card(holder, plan, last)
    else:
        if not next(folder for folder in holder.card.absolute().parents if folder.exists()).is_dir():
            raise InputError(f"{holder.card} cannot be made: a part of its path is a file")
        profile = plan.new_card_profile(holder)
    if profile and not profile.enroll:
        raise InputError(f"the profile {profile.name} has no command for enrolment")
    if profile and plan.activate and not profile.activate:
        raise InputError(f"the profile {profile.name} has no command for activation")
    return profile


def _checked_card(holder: Holder, plan: Plan, last: Event | None) -> Profile:
    state = read_state(holder.card or "")
    serial = state.serial.hex().upper() if state.profile.read_status else None
    ours = last is not None and last.stage is not Stage.DONE and last.card == identity(holder, serial)
    if any(state.secrets[each.id].value for each in state.profile.references) and not (ours or plan.overwrite):
        raise InputError(f"{holder.card} is enrolled already; --overwrite replaces its fingers")
    if state.profile.channel and state.keys != (plan.issuer_key or TEST_KEYS) and (plan.issuer_key or state.activated):
        raise InputError(f"{holder.card} " + ("has another issuer key" if plan.issuer_key else "needs its issuer key"))
    return state.profile
