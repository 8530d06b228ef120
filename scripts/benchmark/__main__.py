"""Run nodebrain-lite beside the peers that are installed, and print a Markdown table.

usage: python3 scripts/benchmark [WORD]

With WORD, only the groups whose name holds it are run. It needs GNU time. The peers are rrdtool on
the PATH, and the NodeBrain that NODEBRAIN_NB names; its period ends need faketime too.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path

import inputs
import measure
from measure import Cost

TOP = Path(__file__).resolve().parents[2]
ROWS = 2_000_000
NODES = {
    "baseline": 'baseline("profile",0.2,3,24*60,60)',
    "baseline, without alerts": 'baseline("profile",0.2,30,24*60,60)',
    "growth_rate": "baseline.growth_rate",
    "mean_std": "baseline.mean_std",
    "triple_ewma": "baseline.triple_ewma",
    "banshee": "baseline.banshee",
    "auto_threshold": "baseline.auto_threshold",
    "rocc": 'baseline.rocc:thresholds="10min:15 20min:20 1h:40"',
    "ensemble": "baseline.ensemble",
}

Row = tuple[str, str, str, str]


def rate(count: int, seconds: float) -> str:
    return f"{count / seconds / 1e6:.2f} M/s"


def compare(work: str, ours: float, peer: float | None, show: Callable[[float], str]) -> Row:
    """A row for two costs, where less is better."""
    return (work, show(ours), show(peer), f"{peer / ours:.1f}") if peer else (work, show(ours), "", "")


def speed(work: str, count: int, ours: Cost, peer: Cost | None) -> Row:
    return compare(work, ours.seconds, peer.seconds if peer else None, lambda seconds: rate(count, seconds))


class Benchmarks:
    def __init__(self, scratch: Path) -> None:
        for target in (["--package", "nodebrain-lite"], ["--package", "nb-feed", "--example", "read"]):
            subprocess.run(["cargo", "build", "--quiet", "--release", *target], cwd=TOP, check=True)
        self.built = Path(os.environ.get("CARGO_TARGET_DIR", TOP / "target"), "release")
        self.ours = str(self.built / "nodebrain-lite")
        self.scratch = scratch
        shutil.copy(self.built / "deps/libnb_baseline.so", scratch / "nb_baseline.so")
        self.nb = os.environ.get("NODEBRAIN_NB", "")
        self.its_modules = str(Path(self.nb).parent.parent / "lib/nb-0")

    def in_nodebrain(self, files: list[str], modules: str | None = None) -> Cost | None:
        return measure.run([self.nb, *files], {"NB_MODULE_PATH": modules or self.its_modules}) if self.nb else None

    def node(self, kind: str) -> str:
        return inputs.write(self.scratch / f"{kind}.nb", [f"define m node {NODES[kind]};\n"])

    def series(self, rows: int) -> str:
        return inputs.write(self.scratch / f"{rows}.csv", inputs.one_series(rows))

    def replay(self, kind: str, data: str) -> Cost:
        return measure.run([self.ours, "replay", self.node(kind), data])

    @cached_property
    def rrdtool(self) -> Cost | None:
        if not shutil.which("rrdtool"):
            return None
        return measure.run(["rrdtool", "-"], stdin=inputs.write(self.scratch / "rrd", inputs.rrdtool_commands(ROWS)))

    def scripts(self) -> Iterator[Row]:
        for measures in (10_000, 1_000_000):
            lines = inputs.write(self.scratch / f"{measures}.nb", inputs.assertions(ROWS, measures))
            files = [self.node("baseline"), lines]
            ours, peer = measure.run([self.ours, *files]), self.in_nodebrain(files)
            yield speed(f"Script, {measures:,} measures, against NodeBrain", ROWS, ours, peer)
            peak = peer.mebibytes if peer else None
            yield compare("The same: peak memory", ours.mebibytes, peak, "{:.0f} MiB".format)
            if inside := self.in_nodebrain(files, str(self.scratch)):
                yield speed("The same in NodeBrain: our module against its own", ROWS, inside, peer)

    def rules(self) -> Iterator[Row]:
        for count in (100, 10_000):
            script = inputs.write(self.scratch / f"rules-{count}.nb", inputs.rules(count, ROWS))
            ours, peer = measure.run([self.ours, script]), self.in_nodebrain([script])
            yield speed(f"Assertions that wake one of {count:,} rules, against NodeBrain", ROWS, ours, peer)

    def periods(self) -> Iterator[Row]:
        faketime = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
        if self.nb and faketime:
            ours = measure.period_end(self.nb, str(self.scratch), faketime, 100_000)
            peer = measure.period_end(self.nb, self.its_modules, faketime, 100_000)
            work = "A period's end in NodeBrain, 100,000 measures: our module against its own"
            yield compare(work, ours * 1000, peer * 1000, "{:.0f} ms".format)

    def replays(self) -> Iterator[Row]:
        data = self.series(ROWS)
        for kind in NODES:
            yield speed(f"Replay through {kind}, against rrdtool", ROWS, self.replay(kind, data), self.rrdtool)
        yield speed("Only reading those rows", ROWS, measure.run([str(self.built / "examples/read"), data]), None)

    def growth(self) -> Iterator[Row]:
        def growth_row(work: str, small: Cost, large: Cost) -> Row:
            time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
            return work, f"{time:.1f} times the time, {memory:.1f} times the memory", "", ""

        for kind in ("baseline", "ensemble"):
            small, large = (self.replay(kind, self.series(rows)) for rows in (ROWS // 10, ROWS))
            yield growth_row(f"Ten times the rows through {kind}", small, large)
        wide = (inputs.write(self.scratch / f"wide-{n}.csv", inputs.many_series(n, 600)) for n in (1_000, 10_000))
        small, large = (self.replay("baseline", data) for data in wide)
        yield growth_row("Ten times the measures through baseline", small, large)


def main(word: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        all_of = Benchmarks(Path(scratch))
        print("| Work | Ours | Peer | Times better |\n|---|---|---|---|")
        for group in (all_of.scripts, all_of.rules, all_of.periods, all_of.replays, all_of.growth):
            if word in group.__name__:
                for row in group():
                    print("|", " | ".join(row), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 2 or "--help" in sys.argv:
        sys.exit(__doc__)
    main(*sys.argv[1:])
