"""What the benchmarks share: running a whole process, and printing a table of results."""

import math
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "benches" / "data"
PROGRAM = Path(os.environ.get("PARETOFLOW", ROOT / "target" / "release" / "paretoflow"))

Command = Sequence[str | Path | int | float]


@dataclass(frozen=True)
class Measurement:
    seconds: float
    peak_mib: float


def measure(command: Command, output: Path | None = None) -> Measurement:
    """The wall time and peak memory of one run. Standard output goes to `output`, or nowhere."""
    with open(output or os.devnull, "wb") as out, tempfile.NamedTemporaryFile("r") as peak:
        # A child of Python starts out with Python's own peak, so GNU time measures the memory.
        timed = ["/usr/bin/time", "--format=%M", f"--output={peak.name}", *map(str, command)]
        start = time.perf_counter()
        done = subprocess.run(timed, stdout=out, stderr=subprocess.PIPE, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise SystemExit(f"{command} exited with {done.returncode}:\n{done.stderr}")
        return Measurement(seconds, int(peak.read()) / 1024)


def median_of(runs: int, command: Command, output: Path | None = None) -> Measurement:
    """The run with the median time."""
    return sorted((measure(command, output) for _ in range(runs)), key=lambda run: run.seconds)[runs // 2]


def generate(path: Path, *arguments: str | int) -> Path:
    """Writes `paretoflow generate ARGUMENTS` to `path`."""
    measure([PROGRAM, "generate", *arguments], path)
    return path


def geometric_mean(values: Sequence[float]) -> float:
    return math.prod(values) ** (1 / len(values))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, each row as soon as it is measured."""
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()
