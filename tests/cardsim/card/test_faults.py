import pytest

from apdu.transport import Exchange
from cardsim import CardRemovedError, Faults, InputError, PowerLoss, StatusError
from cardsim.card import virtual_card
from tests.support import SELECT, TEST_KEY, apdu, enrol, h, sw, verify


def test_t0(card):
    card.faults = Faults(t0=True)
    commands = (
        SELECT,
        "00CA7F6100",
        "00CA7F6144",
        "00CB3FFF045C027F61",
        "00C0000000",
        "00C0000040",
        "00C0000004",
        apdu("00CA7F61", le=300),
    )
    assert [sw(card, each) for each in commands] == ["9000", "6C44", "9000", "6144", "6C44", "6104", "9000", "6700"]
    assert card.atr == b"\x3b\x07cardsim"


def test_the_terminal_copes_with_t0_inside_scp03(card, finger):
    from cardsim import Terminal

    card.faults = Faults(t0=True)
    terminal = Terminal(card, issuer_key=TEST_KEY)
    terminal.enroll(finger.minutiae(1))
    assert terminal.verify(finger.minutiae(2)).matched


def test_latency(card, monkeypatch):
    slept = []
    monkeypatch.setattr(virtual_card.time, "sleep", slept.append)
    card.faults = Faults(latency=0.25)
    card.transmit(SELECT)
    assert slept == [0.25]


def test_forced_outcomes_still_count_tries_and_check_data(card):
    card.faults = Faults(force="mismatch")
    assert [sw(card, each) for each in (SELECT, enrol(), verify(1))] == ["9000", "9000", "63C4"]
    card.faults = Faults(force="match")
    assert [sw(card, each) for each in (verify(2), "0021008101AA")] == ["9000", "6A80"]


def test_a_chosen_status_at_the_nth_command(card, terminal, finger):
    card.faults = Faults(status_at={3: 0x6581})
    with pytest.raises(StatusError) as caught:
        terminal.enroll(finger.minutiae(1))
    assert caught.value.sw == 0x6581
    assert not terminal.status().references[0].enrolled


def test_removal_and_the_record_of_exchanges(card):
    card.faults = Faults(remove_at=2)
    card.transmit(SELECT)
    for _ in range(2):
        with pytest.raises(CardRemovedError):
            card.transmit(enrol())
    card.insert()
    assert [sw(card, each) for each in ("00210081", SELECT, "00210081")] == ["6985", "9000", "6A88"]
    assert card.exchanges[:2] == [Exchange(SELECT, h("9000")), Exchange(enrol(), b"")]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Faults(latency=-1),
        lambda: Faults(force="yes"),
        lambda: Faults(remove_at=0),
        lambda: Faults(status_at={1: 1 << 16}),
        lambda: PowerLoss(0),
    ],
)
def test_senseless_faults_are_refused(make):
    with pytest.raises(InputError):
        make()
