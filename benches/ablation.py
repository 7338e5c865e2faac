"""Switches off each part of the search in turn, and shows what is lost.

Usage: benches/run ablation [parts [SECONDS [NAME | MODEL.json ...]]]

It needs a build with the feature `paretoflow-game/ablation`, which `benches/run` makes. A part is tried only on the
runs in whose `--verbose` log it shows. Given models are solved for the least total, beside the built-in ones.

The solves with and without a part run at the same moment, on one thread each, so a drift in the machine's speed
touches both. The row `nothing` shows the noise that is left. Each pair's figures go to standard error.
"""

import json
import os
import random
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import everyday
from measure import PROGRAM, Json, generate, geometric_mean, print_table, run_parts

#: Without these, some tasks would have no search that ends.
NEEDED = {"extended", "convex"}
TALLY = re.compile(r"^(?:bound|heuristic|separator) +(\S+) +[\d,]+ +[\d,]+ +([\d,]+)$", re.MULTILINE)
#: A change in a value or a bound counts as one if it is more than this, in percent.
NOTABLE = 0.1


@dataclass(frozen=True)
class Run:
    name: str
    model: Path
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Result:
    """Less is better for the value, and more for the bound. Without a flow both are absent."""

    value: float | None
    bound: float | None
    is_proved: bool
    seconds: float
    successes: dict[str, int]

    def describe(self) -> str:
        return f"{self.value} / {self.bound}" + (f", proved in {self.seconds:.2f} s" if self.is_proved else "")


def long_ties(rng: random.Random, nodes: int) -> Json:
    """Arcs whose wishes clash, and each of which is content on a long range."""
    arcs = []
    for arc in range(4 * nodes):
        low = rng.randint(0, 900)
        tail, head = rng.sample(range(nodes), 2) if arc >= nodes else (arc, (arc + 1) % nodes)
        cost = f"max(0, {low} - x, x - {low + rng.randint(30, 90)})"
        arcs.append({"id": f"a{arc}", "from": str(tail), "to": str(head), "upper": 1000, "cost": cost})
    options = {"basis": [f"a{arc}" for arc in range(nodes - 1)]}
    return {"network": {"nodes": [{"id": str(node)} for node in range(nodes)], "arcs": arcs}, "options": options}


def runs(folder: Path, given: list[str]) -> Iterator[Run]:
    def saved(model: object) -> Path:
        path = folder / f"{len(list(folder.iterdir()))}.json"
        path.write_text(json.dumps(model))
        return path

    for name, model in everyday.models((), 600):
        path = saved(model)
        yield Run(f"{name}: total", path, ("--goals", "total"))
        yield Run(f"{name}: satisfied", path, ("--goals", "satisfied"))
        if "network" in model:
            yield Run(f"{name}: total after satisfied", path, ("--goals", "satisfied~5%,total"))
    for name, model in everyday.models((), 120):
        path = saved(model)
        yield Run(f"{name}: total", path, ("--goals", "total"))
        yield Run(f"{name}: default method", path, ())
    for name, model in everyday.models((), 40):
        yield Run(f"{name}: fair", saved(model), ("--goals", "fair"))
    for seed, nodes in enumerate([4, 4, 4, 4, 4, 4, 10, 15, 30, 100]):
        yield Run(f"long ties {seed}: penalty", saved(long_ties(random.Random(seed), nodes)), ())
    for nodes, arcs in [(20, 100), (50, 250), (200, 1000), (1000, 5000), (4000, 20000)]:
        path = generate(folder / f"contested-{arcs}.json", "contested", 7, nodes, arcs)
        yield Run(f"contested {arcs}: satisfied", path, ("--goals", "satisfied"))
        yield Run(f"contested {arcs}: total after satisfied", path, ("--goals", "satisfied,total"))
    for seed, (nodes, arcs) in enumerate([(8, 30), (10, 40), (14, 60), (16, 70)]):
        path = generate(folder / f"penalty-{arcs}.json", "contested", seed, nodes, arcs)
        yield Run(f"contested {arcs}: penalty", path, ())
    for file in given:
        yield Run(Path(file).stem, Path(file), ("--goals", "total"))


def solve(run: Run, seconds: str, without: str) -> Result:
    flags = [*run.flags, "--time-limit", seconds, "--threads", "1", "--format", "json", "--verbose"]
    command = [str(PROGRAM), "solve", str(run.model), *flags]
    began = time.perf_counter()
    variables = {**os.environ, "PARETOFLOW_WITHOUT": without}
    done = subprocess.run(command, capture_output=True, text=True, env=variables, check=False)
    elapsed = time.perf_counter() - began
    answer = json.loads(done.stdout)
    successes = {name: int(count.replace(",", "")) for name, count in TALLY.findall(done.stderr)}
    if without in successes:
        raise SystemExit(f"{PROGRAM} still ran {without}, so it was built without the feature")
    value = bound = None
    if goals := answer.get("goals"):
        sign = -1 if goals[-1]["kind"] == "GOAL_KIND_SATISFIED" else 1
        value, bound = (sign * float(Fraction(goals[-1][field])) for field in ("value", "bound"))
    elif solutions := answer.get("solutions"):
        broken = solutions[0].get("violations", [])
        value = sum((int(one.get("value", 0)) - int(one.get("nearestAllowed", 0))) ** 2 for one in broken)
    return Result(value, bound, "limit" not in answer, elapsed, successes)


def change(new: float | None, old: float | None) -> float | None:
    return None if new is None or old is None else 100 * (new - old) / max(1.0, abs(old), abs(new))


def summary(losses: list[float | None]) -> str:
    known = [loss for loss in losses if loss is not None]
    worse, better = (sum(sign * loss > NOTABLE for loss in known) for sign in (1, -1))
    return f"{statistics.fmean(known):+.2f}% ({worse} worse, {better} better)" if known else ""


def compared(name: str, pairs: list[tuple[Result, Result]]) -> list[object]:
    """`pairs` has each run with all parts, and then without one."""
    proved = [new.seconds / old.seconds for old, new in pairs if old.is_proved and new.is_proved]
    return [
        name,
        len(pairs),
        f"{sum(old.successes.get(name, 0) for old, _ in pairs):,}",
        summary([change(new.value, old.value) for old, new in pairs]),
        summary([change(old.bound, new.bound) for old, new in pairs]),
        sum(old.value is not None and new.value is None for old, new in pairs),
        sum(old.is_proved - new.is_proved for old, new in pairs),
        f"{geometric_mean(proved):.2f}" if proved else "",
    ]


def parts(folder: Path, seconds: str = "1.5", *given: str) -> None:
    every = list(runs(folder, [word for word in given if word.endswith(".json")]))
    pool = ThreadPoolExecutor(2)

    def pair(run: Run, name: str) -> tuple[Result, Result]:
        old, new = pool.map(lambda without: solve(run, seconds, without), ["", name])
        print(f"{name}: {run.name}: {old.describe()} becomes {new.describe()}", file=sys.stderr)
        return old, new

    noise = [pair(run, "nothing") for run in every]
    whole = {run: old for run, (old, _) in zip(every, noise, strict=True)}
    names = sorted({name for result in whole.values() for name in result.successes} - NEEDED)
    names = [word for word in given if not word.endswith(".json")] or names

    def rows() -> Iterator[list[object]]:
        yield compared("nothing", noise)
        for name in names:
            yield compared(name, [pair(run, name) for run in every if name in whole[run].successes])

    header = ["Without", "Runs", "Its successes", "Value lost", "Bound lost", "Flows lost", "Proofs lost"]
    print_table(f"Each part switched off, in {seconds} s", [*header, "Time to a proof, times"], rows())


if __name__ == "__main__":
    run_parts(__doc__, parts)
