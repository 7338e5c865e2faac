"""The default method and the readers, as whole processes.

Usage: benches/run solve [networks [ARCS | MODEL ...] | small | output | reading]
"""

import json
import random
from collections.abc import Iterable, Iterator
from pathlib import Path

from measure import PROGRAM, ROOT, Command, generate, measure, median_of, print_table, run_parts, written
from networks import sparse, transport


def models(folder: Path, arcs: int) -> Iterator[tuple[str, Path]]:
    """Networks as a user has them, and then one whose generator has planted a candidate."""
    for family in (sparse, transport):
        yield f"{family.__name__} prices", written(family(random.Random(1), arcs).model(), folder)
    path = folder / "generated.json"
    yield "supply chain with tariffs", generate(path, "transport", 1, 20, arcs // 200, arcs * 3 // 10)
    yield "contested", generate(path, "contested", 1, arcs // 5, arcs)
    planted = json.loads(generate(path, "regions", 1, arcs // 100).read_text())
    yield "planted candidate", written({"network": planted["network"]}, folder)
    yield "planted candidate and given basis", path


def networks(folder: Path, *given: str) -> None:
    def chosen() -> Iterator[tuple[str, Path]]:
        for argument in given or ("10000", "100000"):
            if argument.isdigit():
                yield from ((f"{name}, {int(argument):,}", path) for name, path in models(folder, int(argument)))
            else:
                yield Path(argument).name, Path(argument)

    def rows() -> Iterator[list[object]]:
        output = folder / "answer.json"
        for name, model in chosen():
            command: Command = [PROGRAM, "solve", model, "--format", "json"]
            run = measure(command, output)
            if run.seconds < 5:
                run = median_of(3, command, output)
            answer = json.loads(output.read_text())
            status = answer["status"].removeprefix("STATUS_").lower().replace("_", " ")
            limit = answer.get("limit", {}).get("kind", "none").removeprefix("LIMIT_KIND_").lower()
            yield [name, f"{run.seconds:.2f}", f"{run.peak_mib:.0f}", status, limit, answer.get("satisfiedCount", 0)]

    print_table("The default method", ["Network, arcs", "Seconds", "Peak MiB", "Status", "Limit", "Satisfied"], rows())


def print_times(title: str, runs: int, commands: Iterable[tuple[str, Command]]) -> None:
    measured = ((name, median_of(runs, [PROGRAM, *arguments])) for name, arguments in commands)
    rows = ([name, f"{run.seconds:.3f}", f"{run.peak_mib:.0f}"] for name, run in measured)
    print_table(title, ["Work", "Seconds", "Peak MiB"], rows)


def small(_: Path) -> None:
    print_times("A small model", 51, [("the paper's example", ["solve", ROOT / "examples" / "paper.json"])])


def output(folder: Path) -> None:
    model = generate(folder / "regions.json", "regions", 1, 1000)
    forms: dict[str, Command] = {
        "as a table": [],
        "as JSON": ["--format", "json"],
        "with a report": ["--report", folder / "report.html"],
    }
    print_times("Solving `regions 1 1000`", 5, ((name, ["solve", model, *flags]) for name, flags in forms.items()))


def reading(folder: Path) -> None:
    def commands() -> Iterator[tuple[str, Command]]:
        for lanes in (100_000, 1_000_000):
            table = generate(folder / "lanes.csv", "contested", 1, lanes // 5, lanes, "--format", "csv")
            yield f"{lanes:,} lanes", ["convert", table]

    print_times("Converting a CSV", 3, commands())


if __name__ == "__main__":
    run_parts(__doc__, networks, small, output, reading)
