"""Finds the program, runs it, and turns what it says into warnings and exceptions."""

import functools
import importlib.metadata
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

INVALID_INPUT, NO_FLOW, INTERRUPTED = 2, 3, 130
QUIET_SECONDS = 1.0

Watcher = Callable[[str], object]


class Error(Exception):
    """The program failed, as it does when a server cannot be reached."""


class InputError(Error, ValueError):
    """The input is wrong. The message names each place and its cause."""


class ReadingWarning(UserWarning):
    """The reader made a guess, or left something out."""


@functools.cache
def find_program() -> str:
    """The path of the `paretoflow` program that came with this package."""
    for file in importlib.metadata.files("paretoflow-solver") or []:
        if file.name in ("paretoflow", "paretoflow.exe"):
            # `pip install --target` moves the program without recording where.
            for path in (Path(str(file.locate())), Path(__file__).parent.parent / "bin" / file.name):
                if path.is_file():
                    return str(path.resolve())
    raise Error("the paretoflow program is missing; install paretoflow-solver again")


@dataclass(frozen=True)
class Output:
    printed: bytes
    details: bytes | None
    notes: list[str]
    errors: list[str]
    code: int


def run(
    arguments: Sequence[str],
    files: Mapping[str, bytes],
    variables: Mapping[str, str] | None = None,
    watcher: Watcher | None = None,
) -> Output:
    """Runs the program in a new folder that holds `files`. It has ended by the time this returns or raises."""
    messages: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory(prefix="paretoflow-") as name, tempfile.TemporaryFile() as printed:
        folder = Path(name)
        for path, content in files.items():
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_bytes(content)
        with subprocess.Popen(
            [find_program(), *arguments],
            cwd=folder,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
        ) as process:
            try:
                for label, text in _labelled(process.stderr):
                    if label == "":
                        latest = next(reversed(messages.values()), [])
                        latest[-1:] = ["\n".join([*latest[-1:], text])]
                    elif label != "progress":
                        messages[label] = messages.pop(label, [])
                        messages[label].append(text)
                    elif watcher is not None:
                        watcher(text)
                process.wait()
            finally:
                process.kill()
                process.wait()
        if process.returncode == INTERRUPTED:
            raise KeyboardInterrupt
        printed.seek(0)
        details = (folder / ".details").read_bytes() if (folder / ".details").exists() else None
        return Output(printed.read(), details, messages.get("note", []), messages.get("error", []), process.returncode)


def _labelled(lines: IO[str] | None) -> Iterator[tuple[str, str]]:
    """Each line with its label, which is empty if it goes on from the line before."""
    for line in lines or []:
        if found := re.match(r"(note|error|progress): (.*)", line):
            yield found[1], found[2]
        elif line.startswith("  "):
            yield "", line.rstrip()
        elif line.strip():
            yield "log", line.rstrip()


class ProgressLine:
    """Shows a long solve's progress on standard error: in place on a terminal or in a notebook, and else in lines."""

    def __init__(self) -> None:
        self._began, self._shown, self._last = time.monotonic(), "", 0.0
        self._in_place = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def __call__(self, text: str) -> None:
        elapsed = time.monotonic() - self._began
        # A log gets fewer lines the longer the solve takes.
        if elapsed >= (QUIET_SECONDS if self._in_place else max(QUIET_SECONDS, 1.5 * self._last)):
            line = f"paretoflow, {elapsed:.0f} s: {text}"
            self._write(f"\r{line:<{len(self._shown)}}" if self._in_place else f"{line}\n")
            self._shown, self._last = line, elapsed

    def clear(self) -> None:
        if self._in_place and self._shown:
            self._write(f"\r{' ' * len(self._shown)}\r")

    @staticmethod
    def _write(text: str) -> None:
        print(text, end="", file=sys.stderr, flush=True)
