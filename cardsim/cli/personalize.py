"""`cardsim personalize`: a batch of cards."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from apdu import pcsc
from apdu.errors import CardError, Error, InputError, SecureChannelError
from apdu.scp03.keys import StaticKeys
from bit_templates.description import counted
from bit_templates.position import NAMES
from cardsim.cli.options import FiniteRange, dpi_option, json_option
from cardsim.cli.output import Exit, finish, note, say, say_json, tell
from cardsim.cli.progress import progress
from cardsim.cli.target import trace_option, with_issuer_key
from cardsim.personalization.batch import ReaderCards, VirtualCards
from cardsim.personalization.journal import Event, Journal, Stage, read_journal
from cardsim.personalization.manifest import Holder, Manifest, read_manifest
from cardsim.personalization.plan import Plan, check_holder, is_done
from cardsim.profiles import load_profile

_MAX_FAULTS_SHOWN = 50


@click.command()
@click.argument("path", metavar="MANIFEST.csv", type=click.Path(path_type=Path))
@click.option("--reader", metavar="NAME", help="Do cards in this PC/SC reader, not the manifest's card files.")
@click.option("--profile", metavar="NAME|FILE", help="The kind of the cards in the reader, or of new card files.")
@with_issuer_key
@click.option("--activate", is_flag=True, help="Activate each card once it has passed its check.")
@click.option("--overwrite", is_flag=True, help="Replace the fingers on cards that are enrolled already.")
@click.option("--dry-run", is_flag=True, help="Check all rows, and stop.")
@click.option("--journal", "journal_path", type=click.Path(path_type=Path), help="[default: MANIFEST.csv.journal]")
@click.option("--timeout", type=FiniteRange(0), metavar="SECONDS", help="Stop if a card does not come or go in time.")
@click.option("--encoding", metavar="NAME", help="The manifest's code page, if it is not Unicode: cp1251.")
@dpi_option
@trace_option
@json_option
def personalize(
    path: Path,
    reader: str | None,
    profile: str | None,
    issuer_key: StaticKeys | None,
    activate: bool,
    overwrite: bool,
    dry_run: bool,
    journal_path: Path | None,
    timeout: float | None,
    encoding: str | None,
    dpi: float | None,
    trace: bool,
    as_json: bool,
) -> None:
    """Enrol, check and activate a card for each holder. Run it again to resume.

    \b
    holder,finger,file,check,card
    Ada,right-index,ada_1.fmr,ada_2.fmr,cards/ada.json

    `check` is an optional second impression; `card` is for virtual cards, which are made if they do not exist.
    """
    plan = Plan(load_profile(profile) if profile else None, issuer_key, activate, overwrite, dpi, reader is not None)
    manifest = read_manifest(path, encoding)
    holders = manifest.holders
    note(manifest.notes)
    journal_path = journal_path or path.with_name(f"{path.name}.journal")
    if dry_run:
        waiting = _checked(manifest, plan, read_journal(journal_path)[0])
        _report_plan(holders, waiting, as_json)
        return
    with Journal(journal_path) as journal:
        waiting = _checked(manifest, plan, journal.latest)
        cards: VirtualCards | ReaderCards = VirtualCards(plan, journal, tell if trace else None)
        if reader is not None and waiting:
            name = pcsc.find_slot(reader, may_be_empty=True).name
            cards = ReaderCards(plan, journal, name, tell, timeout, tell if trace else None)
        failed = _run(cards, waiting)
    done, before = len(waiting) - len(failed), len(holders) - len(waiting)
    if as_json:
        failures = [{"holder": each.holder, "reason": each.detail} for each in failed]
        say_json({"done": done, "done_before": before, "failed": failures, "journal": str(journal_path)})
    else:
        say(f"{counted(done, 'card')} done, {before} done before, {len(failed)} failed; the journal is {journal_path}")
    finish(Exit.NEGATIVE if failed else Exit.DONE)


def _checked(manifest: Manifest, plan: Plan, journal: Mapping[str, Event]) -> list[Holder]:
    """The holders that are still to do, if every row is sound."""
    faults = list(manifest.faults)
    with progress(checking=len(manifest.holders)) as advance:
        for holder in manifest.holders:
            faults += check_holder(holder, plan, journal.get(holder.name))
            advance("checking", 1)
    if len(faults) == 1:
        raise InputError(f"{manifest.path}: {faults[0]}; no card was touched")
    if faults:
        for fault in sorted(faults)[:_MAX_FAULTS_SHOWN]:
            tell(f"{manifest.path}: {fault}")
        raise InputError(f"{manifest.path} has {len(faults)} faults; no card was touched")
    return [holder for holder in manifest.holders if not is_done(journal.get(holder.name), plan)]


def _report_plan(holders: Sequence[Holder], waiting: Sequence[Holder], as_json: bool) -> None:
    before = len(holders) - len(waiting)
    if as_json:
        rows = [
            {
                "holder": holder.name,
                "finger": NAMES[entry.position],
                "file": str(entry.file),
                "check": entry.check and str(entry.check),
                "card": holder.card and str(holder.card),
            }
            for holder in waiting
            for entry in holder.entries
        ]
        say_json({"to_do": len(waiting), "done_before": before, "rows": rows})
    else:
        entries = [entry for holder in waiting for entry in holder.entries]
        fingers = f"{counted(len(entries), 'finger')} and {counted(sum(bool(each.check) for each in entries), 'check')}"
        say(f"all rows are sound: {counted(len(waiting), 'card')} with {fingers} to do, {before} done before")


def _run(cards: VirtualCards | ReaderCards, waiting: Sequence[Holder]) -> list[Event]:
    failed = []
    with progress(cards=len(waiting)) as advance:
        for number, holder in enumerate(waiting, 1):
            try:
                event = cards.personalize(holder)
            except Error as error:
                kind = CardError if isinstance(error, CardError) else InputError
                advice = "" if isinstance(error, SecureChannelError) else "; run again to resume"
                raise kind(f"{holder.name}: {error}{advice}") from error
            tell(f"{number}/{len(waiting)} {holder.name}: {event.stage}, {event.detail or holder.fingers}")
            failed += [event] * (event.stage is Stage.FAILED)
            advance("cards", 1)
    return failed
