"""What the benchmarks share. Each runs as `python -m tests.benchmarks.NAME` and prints one line a figure."""

import os
import statistics
import sys
import time
from pathlib import Path


def data_folder():
    if not os.environ.get("CARDSIM_DATA"):
        sys.exit("set CARDSIM_DATA to the folder of third-party test data")
    return Path(os.environ["CARDSIM_DATA"])


def median_ms(work, inputs):
    """The median time of work(input), after one call to warm up."""
    inputs = list(inputs)
    work(inputs[0])
    times = []
    for each in inputs:
        start = time.perf_counter()
        work(each)
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def show(name, value, unit):
    print(f"{name:<64} {value:>10.2f} {unit}", flush=True)
