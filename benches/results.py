"""Keeps what the suites print in a JSON file, and compares two such files. `benches/run` calls it.

Usage: results.py begin FILE PROGRAM | record FILE SUITE | compare OLD NEW

A suite prints Markdown tables, each under a `###` heading. The first cell of a row names it.
"""

import hashlib
import json
import os
import platform
import re
import subprocess
import sys
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from measure import PEERS, ROOT, Json, geometric_mean, print_table

Value = int | float | str
Table = dict[str, dict[str, Value]]


def commit_of(folder: Path) -> str | None:
    """The commit that is checked out around a folder. It ends in `-dirty` if tracked files differ from it."""
    command = ["git", "-C", str(folder), "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip() or None


def machine() -> Json:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {
        "processor": model[1] if model else platform.machine(),
        "cores": len(os.sched_getaffinity(0)),
        "memory_gib": round(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30),
        "system": platform.platform(),
    }


def save(path: Path, results: Json) -> None:
    path.write_text(json.dumps(results, indent=1, ensure_ascii=False) + "\n")


def begin(path: Path, program: Path) -> None:
    digest = hashlib.sha256(program.read_bytes()).hexdigest()
    results = {
        "began": datetime.now(UTC).isoformat(timespec="seconds"),
        "program": {"path": str(program), "sha256": digest, "commit": commit_of(program.parent)},
        "benchmarks_commit": commit_of(ROOT),
        "machine": machine(),
        "load_average": os.getloadavg()[0],
        "peers": PEERS,
        "tables": {},
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    save(path, results)


def value_of(cell: str) -> Value:
    if not re.fullmatch(r"-?\d[\d,]*(\.\d+)?", cell):
        return cell
    digits = cell.replace(",", "")
    return float(digits) if "." in digits else int(digits)


def record(path: Path, suite: str) -> None:
    """Passes standard input on, and saves each row at once, so that a run that is cut short keeps its figures."""
    results = json.loads(path.read_text())
    table: Table = {}
    header: list[str] = []
    for line in sys.stdin:
        print(line, end="", flush=True)
        cells = [cell.strip() for cell in line.strip().split("|")[1:-1]]
        if line.startswith("### "):
            table, header = {}, []
            results["tables"][f"{suite}: {line[4:].strip()}"] = table
        elif line.startswith("|") and not header:
            header = cells
        elif line.startswith("|") and cells[0] != "---":
            if cells[0] in table:
                raise SystemExit(f"two rows are named {cells[0]}")
            figures = zip(header[1:], cells[1:], strict=True)
            table[cells[0]] = {column: value_of(cell) for column, cell in figures if cell}
            save(path, results)


def ratio(old: Value | None, new: Value | None) -> float | None:
    if isinstance(old, int | float) and isinstance(new, int | float) and old * new > 0:
        return new / old
    return None


def change(old: Value | None, new: Value | None) -> str:
    if old == new:
        return "" if old is None else str(old)
    text = " → ".join("not run" if value is None else str(value) for value in (old, new))
    factor = ratio(old, new)
    return f"{text} ({factor - 1:+.2%})" if factor else text


def compared_rows(old: Table, new: Table, columns: list[str]) -> Iterator[list[str]]:
    factors: dict[str, list[float]] = {column: [] for column in columns}
    for name in old | new:
        before, after = old.get(name, {}), new.get(name, {})
        yield [name, *(change(before.get(column), after.get(column)) for column in columns)]
        for column in columns:
            if factor := ratio(before.get(column), after.get(column)):
                factors[column].append(factor)
    yield ["Change, by geometric mean", *(f"{geometric_mean(own) - 1:+.2%}" if own else "" for own in factors.values())]


def compare(old: Json, new: Json) -> None:
    shared = [title for title in old["tables"] if title in new["tables"]]
    if not shared:
        raise SystemExit("the two files have no table in common")
    for label, results in (("Old", old), ("New", new)):
        program = results["program"]
        print(f"{label}: {program['path']}, at commit {program['commit']}, on {results['began']}")
    if old["machine"] != new["machine"]:
        print(f"The machines differ: {old['machine']} and {new['machine']}")
    for title in old["tables"] | new["tables"]:
        if title not in shared:
            print(f"Only one file has the table {title!r}.")
    for title in shared:
        before, after = old["tables"][title], new["tables"][title]
        columns = list(dict.fromkeys(column for row in (*before.values(), *after.values()) for column in row))
        print_table(title, ["", *columns], compared_rows(before, after, columns))


if __name__ == "__main__":
    match sys.argv[1:]:
        case "begin", file, program:
            begin(Path(file), Path(program))
        case "record", file, suite:
            record(Path(file), suite)
        case "compare", first, second:
            compare(json.loads(Path(first).read_text()), json.loads(Path(second).read_text()))
        case _:
            sys.exit(__doc__)
