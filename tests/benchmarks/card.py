"""A whole VERIFY on the virtual card, beside Bozorth3's comparison alone; and `cardsim verify` as a process."""

import itertools
import statistics
import tempfile
import time
from pathlib import Path

import nbis

from apdu.command import Command
from bit_templates import formats
from bit_templates.bit import Purpose
from bit_templates.minutiae.conversion import rescaled
from cardsim import VirtualCard
from cardsim.fingers import load_finger
from cardsim.terminal.offer import fit_checked
from tests.benchmarks.measure import data_folder, run_cardsim, show
from tests.support import SELECT, h

EVERY = 4  # of the 320 files, as references
PROBES = 12  # for each


def fitted(profile, files):
    """Each file's 7F2E, and the finger that the card reads from it."""
    bit = VirtualCard(profile).profile.references[0].bit
    made = []
    for file in files:
        try:
            fit, finger = fit_checked(load_finger(file).value, bit, Purpose.ENROLL, {})
        except ValueError:
            continue
        made.append((fit.template.encode(), finger))
    return made


def pairs(fingers):
    """Neighbours in the folders' order, so about a third are genuine."""
    return [
        (first, fingers[(at + step) % len(fingers)])
        for at, first in list(enumerate(fingers))[::EVERY]
        for step in range(1, PROBES + 1)
    ]


def verify_ms(profile, chosen):
    """From the command's bytes to the status word. The first VERIFY after an enrolment prepares the reference."""
    card, times = VirtualCard(profile), []
    card.transmit(SELECT)
    for reference, group in itertools.groupby(chosen, lambda pair: pair[0][0]):
        card.transmit(Command(0, 0x25, 1, 0x81, reference).encode())
        card.transmit(Command(0, 0x21, 0, 0x81, reference).encode())
        for _, (probe, _) in group:
            command = Command(0, 0x21, 0, 0x81, probe).encode()
            start = time.perf_counter()
            answer = card.transmit(command)
            times.append(1000 * (time.perf_counter() - start))
            assert answer in (h("9000"), h("63C4"))
            card.transmit(h("002C0381"))
    return times


def bozorth3_ms(chosen):
    """On the same minutiae, as the card has them, back at 500 dpi."""
    settings = nbis.NbisExtractorSettings(
        min_quality=0.0, get_center=False, check_fingerprint=False, compute_nfiq2=False, ppi=None
    )
    extractor, record, times = nbis.new_nbis_extractor(settings), formats.by_name("iso-2005"), []
    for pair in chosen:
        first, second = (
            extractor.load_iso_19794_2_2005(record.write([rescaled(finger, 197, 197)], {}).data) for _, finger in pair
        )
        start = time.perf_counter()
        first.compare(second)
        times.append(1000 * (time.perf_counter() - start))
    return times


def main():
    fingers = data_folder() / "fingers"
    for source in ("mindtct", "sourceafis"):
        chosen = pairs(fitted("minutiae", sorted((fingers / source).glob("*/*.fmr"))))
        ours, theirs = verify_ms("minutiae", chosen), bozorth3_ms(chosen)
        show(f"{source}: whole VERIFY, mean", statistics.mean(ours), "ms")
        show(f"{source}: Bozorth3's comparison alone, mean", statistics.mean(theirs), "ms")
        show(f"{source}: times as fast, by means", statistics.mean(theirs) / statistics.mean(ours), "")
        show(f"{source}: times as fast, by medians", statistics.median(theirs) / statistics.median(ours), "")
        if full := [
            ms for ms, pair in zip(ours, chosen, strict=True) if all(len(each[1].minutiae) == 60 for each in pair)
        ]:
            show(f"{source}: whole VERIFY, 60 against 60 minutiae, median", statistics.median(full), "ms")
    for profile in ("skeletal", "skeletal-normal", "spectral"):
        times = verify_ms(profile, pairs(fitted(profile, sorted((fingers / "images").glob("*/10[12]_*.tif")))))
        show(f"{profile}: whole VERIFY, median", statistics.median(times), "ms")
        show(f"{profile}: whole VERIFY, slowest", max(times), "ms")
    with tempfile.TemporaryDirectory() as folder:
        card, records = Path(folder, "card.json"), fingers / "mindtct" / "fvc2002-db1b"
        run_cardsim("new", card)
        run_cardsim("enroll", records / "101_1.fmr", "--card", card)
        runs = [run_cardsim("verify", records / "101_2.fmr", "--card", card) for _ in range(11)]
    show("cardsim verify, whole process, median", 1000 * statistics.median(each[0] for each in runs), "ms")
    show("cardsim verify, peak memory", max(each[1] for each in runs), "MB")


if __name__ == "__main__":
    main()
