"""Times whole processes."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import inputs

REPEATS = 3


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


@dataclass(frozen=True)
class Job:
    command: Sequence[str]
    env: Mapping[str, str] | None = None
    stdin: str = os.devnull


@contextmanager
def started(job: Job) -> Iterator[tuple["subprocess.Popen[bytes]", Path]]:
    """A process in an empty directory with its output thrown away, and that directory."""
    with tempfile.TemporaryDirectory() as home, open(job.stdin) as source:
        Path(home, "profile").mkdir()
        # Nothing of the caller's environment, which could name a real pager or a proxy.
        env = {"PATH": os.environ["PATH"], **(job.env or {})}
        null = subprocess.DEVNULL
        with subprocess.Popen(job.command, cwd=home, env=env, stdin=source, stdout=null, stderr=null) as process:
            try:
                yield process, Path(home)
            finally:
                process.kill()


def once(job: Job) -> Cost:
    # GNU time is a small parent. A child of ours would inherit our peak memory.
    with started(replace(job, command=["time", "--format=%M", "--output=peak", *job.command])) as (process, home):
        start = time.perf_counter()
        if process.wait() != 0:
            raise SystemExit(f"{' '.join(job.command)} ended with status {process.returncode}")
        return Cost(time.perf_counter() - start, int((home / "peak").read_text()) / 1024)


def best(jobs: Mapping[str, Job | None]) -> dict[str, Cost]:
    """The best of a few runs of each job that there is. They take turns, so that a slow spell hits them all."""
    rounds = [{name: once(job) for name, job in jobs.items() if job} for _ in range(REPEATS)]
    return {name: min((costs[name] for costs in rounds), key=lambda cost: cost.seconds) for name in rounds[0]}


def period_end(nb: str, modules: str, faketime: Path, measures: int) -> float:
    """The median seconds that NodeBrain spends on a period's end, once every profile exists."""
    with tempfile.TemporaryDirectory() as directory:
        home = Path(directory)
        (home / "profile").mkdir()
        (home / "rules.nb").write_text('define m node baseline("profile",0.2,3,120,60);\nenable m;\n')
        inputs.write(home / "samples.nb", inputs.assertions(measures, measures, shuffled=True))

        def set_clock(hour: int) -> None:
            (home / "next").write_text(inputs.stamp(inputs.START + 3600 * hour))
            (home / "next").replace(home / "clock")

        set_clock(0)
        env = os.environ | {
            "TZ": "UTC",
            "NB_MODULE_PATH": modules,
            "LD_PRELOAD": str(faketime),
            "FAKETIME_TIMESTAMP_FILE": str(home / "clock"),
            "FAKETIME_NO_CACHE": "1",
        }
        pipe = subprocess.PIPE
        with subprocess.Popen(
            [nb, "-s", "rules.nb"], cwd=home, env=env, bufsize=0, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
        ) as host:

            def ask(command: str) -> None:
                assert host.stdin and host.stdout
                host.stdin.write(f"{command}\n^done\n".encode())
                if not host.stdout.readline():
                    raise SystemExit("nb ended early")

            seconds = []
            for hour in range(1, 8):
                ask("source samples.nb")
                start = time.perf_counter()
                set_clock(hour)
                # Timers run between reads, so only the second answer is sure to come after them.
                ask("#")
                ask("#")
                seconds.append(time.perf_counter() - start)
            assert host.stdin
            host.stdin.write(b"stop\n")
        if len(list(home.glob("profile/*.nb"))) != 2:
            raise SystemExit(f"the module in {modules} wrote no profiles")
    return statistics.median(seconds[2:])
