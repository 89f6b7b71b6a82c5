"""`cardsim serve`: put a virtual card into a vpcd reader."""

import re
import signal
from typing import cast, get_args

import click

from apdu.tracing import Masker, Tracing
from cardsim.card.faults import MAX_LATENCY, Faults, Outcome, PowerLoss, WritePoint
from cardsim.card.virtual_card import VirtualCard
from cardsim.card.vpcd import DEFAULT_HOST, DEFAULT_PORT, VpcdLink
from cardsim.cli.options import FiniteRange
from cardsim.cli.output import tell
from cardsim.cli.target import reveal_option, trace_option


def _statuses(context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> dict[int, int]:
    found = [re.fullmatch(r"([0-9]{1,9})[:=]([0-9A-Fa-f]{4})", value) for value in values]
    if not all(found):
        raise click.BadParameter("write the command's number and the status word: 3:6F00")
    return {int(each[1]): int(each[2], 16) for each in found if each}


def _power_loss(context: click.Context, parameter: click.Parameter, value: str | None) -> PowerLoss | None:
    if value is None:
        return None
    if not (found := re.fullmatch(rf"([0-9]{{1,9}})[:=]({'|'.join(get_args(WritePoint))})", value)):
        raise click.BadParameter("write the write's number and before, during or after: 1:during")
    return PowerLoss(int(found[1]), cast(WritePoint, found[2]))


@click.command()
@click.argument("path", metavar="FILE")
@click.option("--host", default=DEFAULT_HOST, show_default=True, help="Where vpcd runs.")
@click.option("--port", type=click.IntRange(1, 65535), default=DEFAULT_PORT, show_default=True, help="vpcd's port.")
@trace_option
@reveal_option
@click.option("--t0", is_flag=True, help="Behave as a T=0 card: 61xx, 6Cxx, no extended lengths.")
@click.option("--latency", type=FiniteRange(0, MAX_LATENCY), default=0.0, metavar="SECONDS", help="Delay each answer.")
@click.option("--force", type=click.Choice(get_args(Outcome)), help="The outcome of every comparison.")
@click.option("--status-at", metavar="N:SW", multiple=True, callback=_statuses, help="Answer the nth command with SW.")
@click.option("--remove-at", type=click.IntRange(1), metavar="N", help="Leave the reader at the nth command.")
@click.option(
    "--power-loss", metavar="N:POINT", callback=_power_loss, help="Lose power before, during or after write N."
)
@click.option(
    "--reinsert-after",
    type=FiniteRange(0),
    default=2.0,
    show_default=True,
    metavar="SECONDS",
    help="When a card that left or lost power comes back.",
)
def serve(
    path: str,
    host: str,
    port: int,
    trace: bool,
    reveal: bool,
    t0: bool,
    latency: float,
    force: Outcome | None,
    status_at: dict[int, int],
    remove_at: int | None,
    power_loss: PowerLoss | None,
    reinsert_after: float,
) -> None:
    """Put a virtual card into a vpcd reader, until Ctrl-C.

    Any PC/SC program then finds it in "Virtual PCD 00 00". It needs pcscd and vsmartcard-vpcd.
    """
    with VirtualCard.open(path, faults=Faults(t0, latency, force, status_at, remove_at, power_loss)) as card:
        masker = Masker(reveal=reveal, sensitive=card.profile.secret_instructions)
        through = Tracing(card, tell, masker) if trace else None
        link = VpcdLink(card, host, port, through=through, reinsert_after=reinsert_after, report=tell)
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: link.stop())
        link.run()
