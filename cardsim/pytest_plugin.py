"""pytest fixtures. Every pytest run loads this module, so it imports cardsim's code only inside them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from cardsim.card.insertion import InsertedCard
    from cardsim.card.virtual_card import VirtualCard
    from cardsim.synthetic import SyntheticFinger
    from cardsim.terminal import Terminal


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("cardsim_vpcd_port", "the vpcd port of the card_in_reader fixture", default="35963")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "cardsim(profile, **options): the arguments of VirtualCard for the card fixture")


@pytest.fixture
def card(request: pytest.FixtureRequest) -> VirtualCard:
    """A fresh virtual card. @pytest.mark.cardsim("skeletal", tries=3) passes arguments to VirtualCard."""
    from cardsim.card.virtual_card import VirtualCard

    marker = request.node.get_closest_marker("cardsim")
    return VirtualCard(*marker.args, **marker.kwargs) if marker else VirtualCard()


@pytest.fixture
def terminal(card: VirtualCard) -> Terminal:
    """A terminal that talks to `card`."""
    from cardsim.terminal import Terminal

    return Terminal(card)


@pytest.fixture
def make_finger() -> Callable[[int], SyntheticFinger]:
    """make_finger(seed): a synthetic finger with .minutiae(n), .skeleton(n) and .image(n) for its nth impression."""
    from cardsim.synthetic import SyntheticFinger

    return SyntheticFinger


@pytest.fixture
def finger(make_finger: Callable[[int], SyntheticFinger]) -> SyntheticFinger:
    """A synthetic finger, the same in every run."""
    return make_finger(1)


@pytest.fixture
def other_finger(make_finger: Callable[[int], SyntheticFinger]) -> SyntheticFinger:
    """Another synthetic finger, which does not match `finger`."""
    return make_finger(2)


@pytest.fixture
def card_in_reader(card: VirtualCard, pytestconfig: pytest.Config) -> Iterator[InsertedCard]:
    """`card` in a real PC/SC reader, named by `.reader`. Skips the test without pyscard, pcscd and vpcd."""
    from apdu.errors import Error
    from cardsim.card.insertion import InsertedCard

    try:
        inserted = InsertedCard(card, int(pytestconfig.getini("cardsim_vpcd_port")))
    except Error as error:
        pytest.skip(f"no virtual PC/SC reader: {error}")
    with inserted:
        yield inserted
