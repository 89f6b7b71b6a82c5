"""What the benchmarks share. Each runs as `python -m tests.benchmarks.NAME` and prints one line a figure."""

import os
import statistics
import subprocess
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


def run_cardsim(*words, cwd=None):
    """A whole process: its seconds, its peak memory in MB, and its output."""
    # Linux starts a child's peak at its parent's size, so a small process does the starting.
    measuring = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "code = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL); seconds = time.perf_counter() - start;"
        "print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr); sys.exit(code)"
    )
    command = [sys.executable, "-c", measuring, Path(sys.executable).with_name("cardsim"), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=cwd)
    seconds, kilobytes = map(float, done.stderr.split())
    return seconds, kilobytes / 1024, done.stdout


def show(name, value, unit):
    print(f"{name:<64} {value:>10.2f} {unit}", flush=True)
