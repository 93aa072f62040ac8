"""Time a contender in a separate process, so that its peak memory is measured alone."""

import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

REPEATS = 3


@dataclass(frozen=True)
class Timing:
    """The time and the peak memory of one job, with what it returned."""

    seconds: float
    megabytes: float
    result: object = None
    # By the clock that files are dated with.
    started: float = 0

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def _measure(contender, arguments, repeats):
    job = contender(*arguments)
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - started)
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return Timing(min(times), int(status["VmHWM"].split()[0]) / 1024, result)


def apart(function, *arguments):
    """Call a function in a separate process, and return its result."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments).result()


def measure(contender, *arguments, repeats=REPEATS):
    """Return a contender's best time of several repeats.

    A contender is a function that loads its input, untimed, and returns the job to time.
    """
    return apart(_measure, contender, arguments, repeats)


def measure_command(*command):
    """Time a command from the start of its process to the end. The timing's result is what it printed."""
    started = time.time()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return Timing(time.time() - started, usage.ru_maxrss / 1024, output, started)


def median_round(rounds):
    """Return the pair of timings, ours and its baseline, whose ratio is the median of the rounds.

    Each is judged against its own round, since a shared machine's speed changes from one minute to the next.
    """
    by_ratio = sorted(rounds, key=lambda pair: pair[0].seconds / pair[1].seconds)
    print(
        "Rounds:", ", ".join(f"{ours.seconds:.2f} / {other.seconds:.2f} s" for ours, other in by_ratio), file=sys.stderr
    )
    return by_ratio[len(by_ratio) // 2]


def median_within(job, rounds, other_name, limit):
    """Return the table row of `within` for the median of the rounds."""
    ours, other = median_round(rounds)
    return within(job, ours, other_name, other, limit)


def faster(job, ours, peer_name, peer, target):
    """Return the table row for a job that should be `target` times as fast as a peer."""
    ratio = peer.seconds / ours.seconds
    return job, str(ours), f"{peer_name}: {peer}", f"{ratio:.1f}× as fast", f"{target}×", ratio >= target


def within(job, ours, other_name, other, limit):
    """Return the table row for a job that should take at most `limit` times as long as another."""
    ratio = ours.seconds / other.seconds
    return job, str(ours), f"{other_name}: {other}", f"{ratio:.2f}× the time", f"at most {limit}×", ratio <= limit


def memory(job, ours, limit):
    """Return the table row for a job that should need at most `limit` megabytes."""
    return job, str(ours), "", f"{ours.megabytes:,.0f} MB", f"at most {limit:,} MB", ours.megabytes <= limit
