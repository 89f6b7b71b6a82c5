import subprocess
import sys

import pytest

from cardsim import SyntheticFinger, Terminal, VirtualCard
from tests.support import pytest_as_a_user


def test_a_users_test_finds_the_fixtures(tmp_path):
    outcome = pytest_as_a_user(
        """
        import pytest

        def test_lock_out(terminal, finger, other_finger):
            terminal.enroll(finger.minutiae(1))
            assert terminal.verify(finger.minutiae(2)).matched
            assert [terminal.verify(other_finger.minutiae(n)).tries_left for n in range(5)] == [4, 3, 2, 1, 0]
            assert terminal.verify(finger.minutiae(3)).sw == 0x6983

        @pytest.mark.cardsim("piv", tries=2)
        def test_marker(card):
            assert (card.profile.name, card.profile.tries) == ("piv", 2)
        """,
        tmp_path,
    )
    assert outcome.startswith("2 passed")


def test_the_plugin_imports_nothing_heavy():
    code = "import sys, cardsim.pytest_plugin; print(*{'numpy', 'click', 'cryptography', 'apdu'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_synthetic_fingers_are_seeded_and_impressions_differ(finger):
    assert SyntheticFinger(1).minutiae(3) == finger.minutiae(3) != finger.minutiae(4)
    assert (SyntheticFinger(1).image(3).pixels == finger.image(3).pixels).all()


@pytest.mark.parametrize(("profile", "fingers"), [("minutiae", 40), ("skeletal", 6), ("spectral", 4)])
def test_synthetic_fingers_match_themselves_and_no_other(profile, fingers):
    terminal = Terminal(VirtualCard(profile))
    for seed in range(1, fingers + 1):
        own, other = SyntheticFinger(seed), SyntheticFinger(seed + 1)
        terminal.enroll(own.for_family(profile, 1))
        verdicts = [
            terminal.verify(each.for_family(profile, impression)).matched
            for each, impression in ((other, 1), (own, 2), (own, 3))
        ]
        assert verdicts == [False, True, True], seed


def test_the_three_forms_show_the_same_finger(terminal, finger):
    terminal.enroll(finger.minutiae(1))
    assert [terminal.verify(form(2)).matched for form in (finger.skeleton, finger.image)] == [True, True]
