"""Times whole processes."""

import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import inputs

REPEATS = 3


@dataclass(frozen=True)
class Cost:
    seconds: float
    mebibytes: float


def run(command: Sequence[str], env: Mapping[str, str] | None = None, stdin: str = os.devnull) -> Cost:
    """The best of a few runs, each in an empty directory with its output thrown away."""
    costs = []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as home, open(stdin) as source:
            Path(home, "profile").mkdir()
            start = time.perf_counter()
            # GNU time is a small parent. A child of ours would inherit our peak memory.
            subprocess.run(
                ["time", "--format=%M", "--output=peak", *command],
                cwd=home,
                env={**os.environ, **(env or {})},
                stdin=source,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                check=True,
            )
            costs.append(Cost(time.perf_counter() - start, int(Path(home, "peak").read_text()) / 1024))
    return min(costs, key=lambda cost: cost.seconds)


def period_end(nb: str, modules: str, faketime: Path, measures: int) -> float:
    """The median seconds that NodeBrain spends on a period's end, once every profile exists."""
    with tempfile.TemporaryDirectory() as directory:
        home = Path(directory)
        (home / "profile").mkdir()
        (home / "rules.nb").write_text('define m node baseline("profile",0.2,3,120,60);\nenable m;\n')
        inputs.write(home / "samples.nb", inputs.assertions(measures, measures))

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
