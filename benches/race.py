"""Gives paretoflow and HiGHS the same model and the same time, and checks their claims against each other."""

import json
import math
from fractions import Fraction
from pathlib import Path

import highs
from highs import Reached
from measure import PEERS, PROGRAM, Json, measure, solve

HEADER = ["Model", "Total", "Gap to bound, %", "HiGHS", "Its gap, %"]


def least_total(model: Path, folder: Path, seconds: float, threads: int | None = None) -> Reached:
    """The time is that of the whole process."""
    flags = ["--threads", threads] if threads else []
    answer, run = solve(model, folder, "--goals", "total", "--time-limit", seconds, *map(str, flags))
    if not answer.get("solutions"):
        return Reached(math.inf, -math.inf, run.seconds)
    goal = answer["goals"][0]
    return Reached(float(Fraction(goal["value"])), float(Fraction(goal["bound"])), run.seconds)


def as_json(model: Path, folder: Path) -> Json:
    if model.suffix != ".json":
        measure([PROGRAM, "convert", model], folder / "converted.json")
        model = folder / "converted.json"
    stated = json.loads(model.read_text())
    found: Json = stated.get("model", stated)
    return found


def is_above(value: float, limit: float) -> bool:
    """With room for the rounding of HiGHS."""
    return value > limit + 1e-6 * max(1.0, abs(limit))


def race(model: Path, folder: Path, seconds: float, threads: int | None = None) -> list[Reached]:
    """What paretoflow reaches on a file or a folder of tables, and then HiGHS unless the peers are left out."""
    own = least_total(model, folder, seconds, threads)
    if not PEERS:
        return [own]
    peer = highs.solve(as_json(model, folder), seconds, threads)
    if is_above(own.bound, peer.total) or is_above(peer.bound, own.total):
        raise SystemExit(f"{model}: paretoflow has {own}, which contradicts HiGHS's {peer}")
    return [own, peer]


def row(name: str, results: list[Reached]) -> list[str]:
    return [name, *(cell for result in results for cell in result.cells())]
