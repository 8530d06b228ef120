#!/usr/bin/env python3
"""Two simple rules, to compare the ensemble with in docs/accuracy.md.

usage: simple_rules.py replay ar8|sigma6 FILE --format jsonl

It is called as nodebrain-lite is, so a scorer can run either. FILE has a title line and then
`time,value` rows, and is `-` for standard input.
"""

import fileinput
import json
import math
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise
from operator import mul

WARM_UP = 100
# As in the ensemble, an episode ends after this many normal samples.
CALM = 10


def ar8(values: Sequence[float]) -> Iterator[bool]:
    """Is the error of an AR(8) model of the changes beyond ten times its RMS so far?"""
    weights, changes, squares = [0.0] * 8, deque([0.0] * 8, maxlen=8), 0.0
    yield False
    for count, (last, value) in enumerate(pairwise(values), start=1):
        error = value - last - sum(map(mul, weights, changes))
        yield error * error > 100 * squares / count
        squares += error * error
        # Normalised least mean squares fits the weights as the samples come.
        power = sum(map(mul, changes, changes)) + 8 * squares / count + error * error
        if power:
            step = 0.02 * error / power
            weights = [w + step * c for w, c in zip(weights, changes, strict=True)]
        changes.appendleft(value - last)


def sigma6(values: Sequence[float], span: int = 500) -> Iterator[bool]:
    """Is the value more than six standard deviations from the mean of the last 500?"""
    total = squares = 0.0
    for row, value in enumerate(values):
        count = max(min(row, span), 1)
        mean = total / count
        deviation = math.sqrt(max(squares / count - mean * mean, 0))
        yield abs(value - mean) > 6 * deviation and not math.isclose(
            value, mean, abs_tol=1e-9
        )
        leaving = values[row - span] if row >= span else 0.0
        total += value - leaving
        squares += value * value - leaving * leaving


RULES: dict[str, Callable[[Sequence[float]], Iterator[bool]]] = {
    "ar8": ar8,
    "sigma6": sigma6,
}


def main(rule: str, path: str) -> None:
    with fileinput.input(path) as lines:
        values = [float(line.split(",")[1]) for line in islice(lines, 1, None)]
    last_unusual = -math.inf
    for row, is_unusual in enumerate(RULES[rule](values)):
        if is_unusual and row >= WARM_UP:
            if row - last_unusual > CALM:
                print(json.dumps({"state": "fire", "line": row + 2}))
            last_unusual = row


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["replay", rule, path, "--format", "jsonl"] if rule in RULES:
            main(rule, path)
        case _:
            sys.exit(__doc__)
