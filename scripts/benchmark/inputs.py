"""Seeded inputs for the benchmarks, written a line at a time."""

import math
import random
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path

START = 1_262_304_000
STEP = 300


def write(path: Path, lines: Iterable[str]) -> str:
    """Write `lines` unless the file is there already, and return its path."""
    if not path.exists():
        with path.open("w") as file:
            file.writelines(lines)
    return str(path)


def assertions(count: int, measures: int, *, shuffled: bool) -> Iterator[str]:
    """Assertions to the node `m`. Each round has every measure once, in one order or in a new one each time."""
    noise = random.Random(1)
    metrics = math.isqrt(measures)
    order = [f'("host{index // metrics}","metric{index % metrics}")' for index in range(measures)]
    for _ in range(count // measures):
        if shuffled:
            noise.shuffle(order)
        yield from (f"m. assert {keys}={noise.gauss(100, 2):.1f};\n" for keys in order)


def rules(count: int, left: str, changes: int) -> Iterator[str]:
    """Rules on a term each, which `left` ends in the name of, then assertions that fire none."""
    noise = random.Random(2)
    yield from (f"define r{rule} on({left}{rule}>1000);\n" for rule in range(count))
    yield from (f"assert x{noise.randrange(count)}={noise.randrange(1000)};\n" for _ in range(changes))


def samples(count: int) -> Iterator[tuple[int, str]]:
    """A noisy daily wave, five minutes apart."""
    noise = random.Random(3)
    for row in range(count):
        wave = 100 + 20 * math.sin(2 * math.pi * row * STEP / 86_400)
        yield START + row * STEP, f"{wave + noise.gauss(0, 2):.2f}"


def stamp(time: int) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(" ")[:19]


def one_series(rows: int) -> Iterator[str]:
    yield "timestamp,value\n"
    yield from (f"{stamp(time)},{value}\n" for time, value in samples(rows))


def many_series(measures: int, rows_each: int) -> Iterator[str]:
    yield "timestamp,host,value\n"
    for time, value in samples(rows_each):
        when = stamp(time)
        yield from (f"{when},host{host},{value}\n" for host in range(measures))


def rrdtool_commands(rows: int) -> Iterator[str]:
    """The same samples for Holt-Winters with a daily season, 1,000 to a command."""
    yield f"create a.rrd --start {START - STEP} --step {STEP} DS:v:GAUGE:600:U:U RRA:HWPREDICT:1440:0.1:0.0035:288\n"
    remaining = samples(rows)
    while batch := list(islice(remaining, 1000)):
        yield "update a.rrd " + " ".join(f"{time}:{value}" for time, value in batch) + "\n"
