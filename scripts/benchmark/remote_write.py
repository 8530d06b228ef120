"""Sends the same remote-write requests to one receiver after another, on loopback, and counts their CPU time."""

import os
import random
import resource
import socket
import struct
import time
from collections.abc import Callable, Iterator
from http.client import HTTPConnection

import measure
from measure import Job

SERIES = 100_000
ROUNDS = 60
STEP_MILLIS = 15_000
# Prometheus's default.
SAMPLES_PER_REQUEST = 2_000
HEADERS = {"Content-Type": "application/x-protobuf", "Content-Encoding": "snappy"}
PATIENCE = 30


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number: int, content: bytes, more: int = 0) -> bytes:
    """A protobuf field of bytes, of which `more` are still to be appended."""
    return bytes([number << 3 | 2]) + varint(len(content) + more) + content


def snappy(message: bytes) -> bytes:
    """A snappy block that is one literal, since Python's library has no compressor."""
    return varint(len(message)) + bytes([63 << 2]) + struct.pack("<I", len(message) - 1) + message


def requests() -> Iterator[bytes]:
    """A noisy sample of each series every 15 seconds up to now, with the series in a new order each time."""
    noise = random.Random(4)
    first = int(time.time()) * 1000 - ROUNDS * STEP_MILLIS

    def sample(value: float, millis: int) -> bytes:
        return field(2, b"\x09" + struct.pack("<d", value) + b"\x10" + varint(millis))

    def head(index: int) -> bytes:
        labels = {"__name__": f"metric{index % 100}", "instance": f"host{index // 100}:9100", "job": "node"}
        pairs = (field(1, name.encode()) + field(2, value.encode()) for name, value in labels.items())
        return field(1, b"".join(field(1, pair) for pair in pairs), more=len(sample(0, first)))

    heads = [head(index) for index in range(SERIES)]
    for millis in range(first, first + ROUNDS * STEP_MILLIS, STEP_MILLIS):
        noise.shuffle(heads)
        samples = [sample(round(noise.gauss(100, 2), 2), millis) for _ in range(1000)]
        series = list(map(bytes.__add__, heads, noise.choices(samples, k=SERIES)))
        for start in range(0, SERIES, SAMPLES_PER_REQUEST):
            yield snappy(b"".join(series[start : start + SAMPLES_PER_REQUEST]))


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def ask(connection: HTTPConnection, path: str, body: bytes | None = None) -> str:
    connection.request("POST" if body else "GET", path, body, HEADERS if body else {})
    response = connection.getresponse()
    text = response.read().decode()
    if response.status >= 300:
        raise ConnectionError(f"{path} gave {response.status}: {text}")
    return text


def wait_until(what: str, is_done: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not is_done():
        if time.monotonic() > deadline:
            raise SystemExit(f"the receiver has not {what}")
        time.sleep(0.1)


def cpu_seconds(
    command: Callable[[str], list[str]], bodies: list[bytes], pages: tuple[str, str], counter: str
) -> float:
    """The CPU time of the receiver that `command` gives for an address, from its start to its exit.

    `pages` say that it is ready and give its metrics, among which `counter` must show every sample.
    """
    port, before = free_port(), resource.getrusage(resource.RUSAGE_CHILDREN)
    connection = HTTPConnection("127.0.0.1", port, timeout=PATIENCE)

    def is_ready() -> bool:
        try:
            ask(connection, pages[0])
        except ConnectionError:
            connection.close()
            return False
        return True

    def has_all() -> bool:
        lines = ask(connection, pages[1]).splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(counter)) == SERIES * ROUNDS

    with measure.started(Job(command(f"127.0.0.1:{port}"))) as (process, _):
        wait_until("started", is_ready)
        for body in bodies:
            ask(connection, "/api/v1/write", body)
        wait_until("taken every sample", has_all)
        connection.close()
        process.terminate()
        process.wait(PATIENCE)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def into_ours(program: str, rules: str, bodies: list[bytes]) -> float:
    def command(address: str) -> list[str]:
        return [program, "serve", rules, "--http", address, "--state-dir", "alerts"]

    return cpu_seconds(command, bodies, ("/readyz", "/metrics?measures=false"), "nodebrain_samples_processed_total")


def prometheus(address: str) -> list[str]:
    """Debian's defaults would scrape, listen on every address and write under /var/lib, so none of those is left."""
    flags = [f"--config.file={os.devnull}", f"--web.listen-address={address}", "--storage.tsdb.path=data"]
    return ["prometheus", *flags, "--web.enable-remote-write-receiver"]


def into_prometheus(bodies: list[bytes]) -> float:
    return cpu_seconds(prometheus, bodies, ("/-/ready", "/metrics"), "prometheus_tsdb_head_samples_appended_total")
