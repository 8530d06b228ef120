"""What polling costs us and Debian's Prometheus, on loopback. The figures are for sizing, and have no peer."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

import measure
import remote_write
from measure import Job
from remote_write import SERIES, ask, free_port

EVERY_SERIES = "label_replace({job='node'},'name','$1','__name__','(.*)')"
STEP = 5
POLLS = 6
HISTORY_SERIES = 100
HISTORY_SAMPLES = HISTORY_SERIES * 28 * 24 * 60
PATIENCE = 600


def cpu_seconds(pid: int) -> float:
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def peak_mebibytes(pid: int) -> float:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


@contextmanager
def ready(command: list[str], port: int, page: str) -> Iterator[tuple[int, HTTPConnection]]:
    """A server's process id and a connection to it, once `page` says that it is ready."""
    connection, deadline = HTTPConnection("127.0.0.1", port, timeout=PATIENCE), time.monotonic() + PATIENCE
    with measure.started(Job(command)) as (process, _):
        while True:
            try:
                ask(connection, page)
                break
            except ConnectionError:
                connection.close()
            if process.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"{command[0]} did not get ready")
            time.sleep(0.1)
        yield process.pid, connection


def counter(connection: HTTPConnection, name: str) -> int:
    return int(ask(connection, "/metrics?measures=false").partition(f"\nnodebrain_{name} ")[2].split()[0])


def processed(connection: HTTPConnection) -> int:
    return counter(connection, "samples_processed_total")


def figures(program: str) -> Iterator[tuple[str, str]]:
    """Loads a Prometheus with the series of the remote-write benchmark, and polls it."""
    port = free_port()
    with ready(remote_write.prometheus(f"127.0.0.1:{port}"), port, "/-/ready") as (server, connection):
        for body in remote_write.requests():
            ask(connection, "/api/v1/write", body)
        now = int(time.time()) - 30

        def serve(query: str, *flags: str) -> tuple[list[str], int, str]:
            own = free_port()
            source = ["--prometheus", f"http://127.0.0.1:{port}", "--query", query]
            return [program, "serve", *source, "--http", str(own), "--state-dir", "state", *flags], own, "/readyz"

        range_of_one = urlencode({"query": EVERY_SERIES, "start": now, "end": now, "step": STEP})
        size = len(ask(connection, f"/api/v1/query_range?{range_of_one}"))
        yield f"One poll of {SERIES:,} series: the answer, before compression", f"{size / 1e6:.1f} MB"
        for share in ("1/1", "1/100"):
            flags = ["--step", f"{STEP}s", "--history", "0", "--shard", share]
            with ready(*serve(EVERY_SERIES, *flags)) as (ours, page):
                time.sleep(STEP * 1.5)
                each, before = counter(page, "measures"), processed(page)
                started = [cpu_seconds(ours), cpu_seconds(server)]
                time.sleep(STEP * POLLS)
                polls = (processed(page) - before) / each
                own, its = (
                    (cpu_seconds(pid) - start) / polls for pid, start in zip((ours, server), started, strict=True)
                )
            yield f"The same with `--shard {share}`: CPU time, ours and Prometheus's", f"{own:.2f} s, {its:.2f} s"

        # One stored sample of each series, made into a noisy daily wave for any time.
        stored = f"metric0{{instance=~'host..?:9100'}} @ {now}"
        wave = f"sin({stored} * time()) + scalar(100 + 30 * sin(vector(time() / 13751)))"
        start, before_history = time.perf_counter(), cpu_seconds(server)
        with ready(*serve(wave)) as (ours, page):
            seconds, own, its = time.perf_counter() - start, cpu_seconds(ours), cpu_seconds(server) - before_history
            remote_write.wait_until("learned every sample", lambda: processed(page) >= HISTORY_SAMPLES)
            work = f"Learning four weeks of {HISTORY_SERIES:,} series at one-minute steps"
            yield work, f"{seconds:.0f} s, in {peak_mebibytes(ours):.0f} MiB"
            yield "The same: CPU time, ours and Prometheus's", f"{own:.0f} s, {its:.0f} s"
