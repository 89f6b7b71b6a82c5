"""`cardsim evaluate` on a million pairs of synthetic minutiae, beside a tenth of that."""

import json
import tempfile
from pathlib import Path

from tests.benchmarks.measure import run_cardsim, show


def main():
    for fingers in (112, 354):
        with tempfile.TemporaryDirectory() as folder:
            run_cardsim("synth", Path(folder, "set"), "--fingers", fingers, "--impressions", 4)
            seconds, megabytes, output = run_cardsim("evaluate", "set", "--scores", "scores.csv", "--json", cwd=folder)
        result = json.loads(output)
        pairs = f"{result['genuine'] + result['impostor']:,} pairs"
        show(pairs, seconds, "s")
        show(f"{pairs}, peak memory of the largest process", megabytes, "MB")
        show(f"{pairs}, false matches in a million", 1e6 * result["fmr"], "")
        show(f"{pairs}, false non-matches", 100 * result["fnmr"], "%")


if __name__ == "__main__":
    main()
