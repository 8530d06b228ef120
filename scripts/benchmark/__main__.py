"""Run nodebrain-lite beside the peers that are installed, and print a Markdown table.

usage: python3 scripts/benchmark [WORD]

With WORD, only the groups whose name holds it are run: scripts, rules, periods, replays, growth,
remote_write and polls. It needs GNU time. The peers are rrdtool and prometheus on the PATH, and the
NodeBrain that NODEBRAIN_NB names; its period ends need faketime too. BENCHMARK_PROFILE names
another Cargo profile than release.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import inputs
import measure
import polls
import remote_write
from measure import Cost, Job

TOP = Path(__file__).resolve().parents[2]
ROWS = 2_000_000
MOST_MEASURES = 1_000_000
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
# Nodes that keep no measure, so that what is left is the host's own work.
IDLE_MODULE = "peak"
IDLE_DETECTOR = 'baseline.banshee;\nm:rule "none"'

Row = tuple[str, str, str, str, str]


def compare(work: str, ours: float, peer: float | None, show: Callable[[float], str], read: float | None = None) -> Row:
    """A row for two costs, where less is better, and the cost of only reading the input."""
    beside = (show(peer), f"{peer / ours:.1f}") if peer else ("", "")
    return work, show(ours), *beside, f"{ours / read:.1f}" if read else ""


def rate(count: int) -> Callable[[float], str]:
    return lambda seconds: f"{count / seconds / 1e6:.2f} M/s"


def speed(work: str, costs: dict[str, Cost], ours: str = "ours", read: str = "read") -> Row:
    seconds = {name: cost.seconds for name, cost in costs.items()}
    return compare(work, seconds[ours], seconds.get("peer"), rate(ROWS), seconds.get(read))


def with_headline(rows: list[Row]) -> Iterator[Row]:
    """The rows for one kind of work in each order, with the lowest ratio in bold."""
    lowest = min(rows, key=lambda row: float(row[3] or 0))
    for row in rows:
        yield (*row[:3], f"**{row[3]}**", row[4]) if row is lowest and row[3] else row


class Benchmarks:
    def __init__(self, scratch: Path) -> None:
        profile = os.environ.get("BENCHMARK_PROFILE", "release")
        # Built together, the examples' dependencies could change the program's features.
        for targets in (["-pnodebrain-lite"], ["-pnb-abi", "-pnb-feed", "-pnb-syntax", "--examples"]):
            subprocess.run(["cargo", "build", "--quiet", f"--profile={profile}", *targets], cwd=TOP, check=True)
        self.built = Path(os.environ.get("CARGO_TARGET_DIR", TOP / "target"), profile).resolve()
        self.ours = str(self.built / "nodebrain-lite")
        self.scratch = scratch
        shutil.copy(self.built / "deps/libnb_baseline.so", scratch / "nb_baseline.so")
        shutil.copy(self.built / "examples/libnb_peak.so", scratch / "nb_peak.so")
        self.nb = os.environ.get("NODEBRAIN_NB", "")
        self.its_modules = str(Path(self.nb).parent.parent / "lib/nb-0")

    def in_nodebrain(self, files: list[str], modules: str | None = None) -> Job | None:
        return Job([self.nb, *files], {"NB_MODULE_PATH": modules or self.its_modules}) if self.nb else None

    def reading(self, example: str, file: str) -> Job:
        return Job([str(self.built / "examples" / example), file])

    def node(self, name: str, definition: str | None = None) -> str:
        return inputs.write(self.scratch / f"{name}.nb", [f"define m node {definition or NODES[name]};\n"])

    def series(self, rows: int) -> str:
        return inputs.write(self.scratch / f"{rows}.csv", inputs.one_series(rows))

    def replay(self, kind: str, data: str) -> Job:
        return Job([self.ours, "replay", self.node(kind), data])

    def script(self, measures: int, *, shuffled: bool) -> dict[str, Cost]:
        path = self.scratch / "assertions.nb"
        lines = inputs.write(path, inputs.assertions(ROWS, measures, shuffled=shuffled))
        files, our_module = [self.node("baseline"), lines], str(self.scratch)
        jobs = {"ours": Job([self.ours, *files]), "peer": self.in_nodebrain(files)}
        jobs["read"] = self.reading("read_script", lines)
        if measures == MOST_MEASURES:
            jobs["module"] = self.in_nodebrain(files, our_module)
            jobs["idle"] = self.in_nodebrain([self.node("peak", IDLE_MODULE), lines], our_module)
        costs = measure.best(jobs)
        path.unlink()
        return costs

    def scripts(self) -> Iterator[Row]:
        for measures in (10_000, MOST_MEASURES):
            runs = {"random": self.script(measures, shuffled=True), "fixed": self.script(measures, shuffled=False)}
            work = f"Script, {measures:,} measures in {{}} order, against NodeBrain"
            yield from with_headline([speed(work.format(order), costs) for order, costs in runs.items()])
            peaks = {name: cost.mebibytes for name, cost in runs["random"].items()}
            yield compare("The same: peak memory", peaks["ours"], peaks.get("peer"), "{:.0f} MiB".format)
        if self.nb:
            work = f"Our module in NodeBrain against its own, {MOST_MEASURES:,} measures in {{}} order"
            yield from with_headline([speed(work.format(order), it, "module", "idle") for order, it in runs.items()])

    def rules(self) -> Iterator[Row]:
        for count, left, kind in ((100, "x", ""), (10_000, "x", ""), (10_000, "1+x", " with arithmetic")):
            script = inputs.write(self.scratch / f"rules-{count}-{left}.nb", inputs.rules(count, left, ROWS))
            jobs = {"ours": Job([self.ours, script]), "peer": self.in_nodebrain([script])}
            costs = measure.best(jobs | {"read": self.reading("read_script", script)})
            yield speed(f"Assertions for one of {count:,} rules{kind}, against NodeBrain", costs)

    def periods(self) -> Iterator[Row]:
        faketime = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
        if self.nb and faketime:
            ours = measure.period_end(self.nb, str(self.scratch), faketime, 100_000)
            peer = measure.period_end(self.nb, self.its_modules, faketime, 100_000)
            work = "A period's end in NodeBrain, 100,000 measures: our module against its own"
            yield compare(work, ours * 1000, peer * 1000, "{:.0f} ms".format)

    def replays(self) -> Iterator[Row]:
        data = self.series(ROWS)
        jobs = {kind: self.replay(kind, data) for kind in NODES} | {"read": self.reading("read", data)}
        if shutil.which("rrdtool"):
            jobs["peer"] = Job(
                ["rrdtool", "-"], stdin=inputs.write(self.scratch / "rrd", inputs.rrdtool_commands(ROWS))
            )
        costs = measure.best(jobs)
        yield from (speed(f"Replay through {kind}, against rrdtool", costs, kind) for kind in NODES)

    def growth(self) -> Iterator[Row]:
        def growth_row(work: str, kind: str, small_data: str, large_data: str) -> Row:
            jobs = {"small": self.replay(kind, small_data), "large": self.replay(kind, large_data)}
            small, large = measure.best(jobs).values()
            time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
            return f"{work} through {kind}", f"{time:.1f} times the time, {memory:.1f} times the memory", "", "", ""

        for kind in ("baseline", "ensemble"):
            yield growth_row("Ten times the rows", kind, self.series(ROWS // 10), self.series(ROWS))
        wide = (inputs.write(self.scratch / f"wide-{n}.csv", inputs.many_series(n, 600)) for n in (1_000, 10_000))
        yield growth_row("Ten times the measures", "baseline", *wide)

    def remote_write(self) -> Iterator[Row]:
        bodies = list(remote_write.requests())
        ours = remote_write.into_ours(self.ours, self.node("saving", 'baseline.ensemble("state")'), bodies)
        peer = remote_write.into_prometheus(bodies) if shutil.which("prometheus") else None
        read = remote_write.into_ours(self.ours, self.node("idle", IDLE_DETECTOR), bodies)
        work = f"Remote write of {remote_write.SERIES:,} series into the ensemble, by CPU time, against Prometheus"
        yield compare(work, ours, peer, rate(remote_write.SERIES * remote_write.ROUNDS), read)


def main(word: str = "") -> None:
    with tempfile.TemporaryDirectory() as scratch:
        all_of = Benchmarks(Path(scratch))
        print("| Work | Ours | Peer | Times better | Times the reading |\n|---|---|---|---|---|")
        for group in (all_of.scripts, all_of.rules, all_of.periods, all_of.replays, all_of.growth, all_of.remote_write):
            if word in group.__name__:
                for row in group():
                    print("|", " | ".join(row), "|", flush=True)
        if word in "polls" and shutil.which("prometheus"):
            print("\n| What | Figure |\n|---|---|")
            for figure in polls.figures(all_of.ours):
                print("|", " | ".join(figure), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 2 or "--help" in sys.argv:
        sys.exit(__doc__)
    main(*sys.argv[1:])
