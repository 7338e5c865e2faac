"""Gröbner bases and varieties beside msolve and Singular, as whole processes on one thread.

Usage: benches/run algebra [NAME ...]. A name is a table (grid, grevlex, grevlex-modular, lex, variety,
variety-modular, threads) or an ideal in one (katsura-9). It also checks each answer against the peer's, wherever
the peer computes the same thing. The peers need Singular on the PATH.
"""

import ast
import re
import resource
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from ideals import ideal_file
from measure import PEERS, PROGRAM, Command, Measurement, geometric_mean, measure, median, median_of, print_table

MSOLVE = Path(sysconfig.get_path("platlib")) / "sage_wheels" / "bin" / "msolve"
PEER_SECONDS = 45
# The least prime of 31 bits. msolve does not solve modulo the greatest.
PRIME = 1073741827

# Every one of the first five seeds, for each of four sizes of network.
GRID = [f"tied-{seed}-{size}" for size in ("8-40-14", "14-56-14", "16-64-16", "18-72-18") for seed in range(1, 6)]
GREVLEX = ["katsura-9", "katsura-10", "cyclic-7", "cyclic-8", "eco-11", "eco-12", "noon-7", "noon-8"]
LEX = ["katsura-6", "katsura-7", "eco-9", "noon-5"]
VARIETY = ["katsura-7", "katsura-8", "katsura-9", "quadrics-7", "quadrics-8", "curves-16", "curves-24", "curves-40"]
THREADS = {"tied-5-16-64-16": "lex", "katsura-10": "grevlex"}


def singular(ideal: Path, commands: str, folder: Path) -> Command:
    """Runs commands in the grevlex ring `source`, with the ring `target` in lex, and prints the ideal `result`."""
    variables = ideal.read_text().splitlines()[0]
    script = folder / "script.sing"
    script.write_text(
        f"option(redSB); ring target = 0, ({variables}), lp; ring source = 0, ({variables}), dp; {commands}"
        "short = 0; for (int k = 1; k <= ncols(result); k++) { if (result[k] != 0) { string(result[k]); } } quit;"
    )
    return ["Singular", "--quiet", "--no-warn", "--no-rc", script]


def generators(ideal: Path) -> list[str]:
    return [line.rstrip(",") for line in ideal.read_text().splitlines()[2:]]


def multiplied_out(ideal: Path, folder: Path) -> Path:
    """msolve reads no brackets, so Singular expands a grid ideal for it, off the clock."""
    variables = ideal.read_text().splitlines()[0]
    products, count = generators(ideal), len(variables.split(","))
    commands = f"ideal result = {','.join(products[:count])}; ideal grid = std(result); poly p;"
    for product in products[count:]:
        steps = (f"p = reduce(p * {factor}, grid);" for factor in re.findall(r"\([^)]*\)", product))
        commands += f"p = 1; {''.join(steps)} result = result, cleardenom(p);"
    expanded = folder / "expanded.ms"
    measure(singular(ideal, commands, folder), expanded)
    expanded.write_text(f"{variables}\n0\n" + ",\n".join(expanded.read_text().split()) + "\n")
    return expanded


def on_processor(command: Command, output: Path | None = None) -> Measurement:
    """One run, with its processor time, which other work on the machine disturbs less than the clock's."""

    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    run = measure(command, output)
    return replace(run, seconds=spent() - before)


# Our run, and the peer's unless the peers are left out.
Comparison = tuple[Measurement, Measurement | None]


def side_by_side(arguments: Command, peer: Command, folder: Path, limit: int = PEER_SECONDS) -> Comparison:
    """The medians of three alternating runs, which leave their output in the files `ours` and `theirs`.

    A peer that takes over 5 s runs once. One that is stopped leaves no output, and counts the time that it had.
    """
    # The shell turns a timeout into success, and empties the output.
    script = 'timeout --foreground -s KILL "$@" || { [ $? = 137 ] && : > "$0"; }'
    limited: Command = ["sh", "-c", script, folder / "theirs", limit, *peer]
    own: list[Measurement] = []
    theirs: list[Measurement] = []
    (folder / "theirs").write_text("")
    for _ in range(3):
        own.append(on_processor([PROGRAM, *arguments, "--threads", 1], folder / "ours"))
        if PEERS and (not theirs or theirs[0].seconds < 5):
            theirs.append(on_processor(limited, folder / "theirs"))
    if not PEERS:
        return median(own), None
    if (folder / "theirs").stat().st_size == 0:
        print(f"the next peer was stopped after {limit} s", file=sys.stderr)
    return median(own), median(theirs)


def msolve(ideal: Path, *flags: str | int) -> Command:
    return [MSOLVE, "-t", 1, "-f", ideal, *flags]


def fingerprint(polynomial: str, prime: int) -> frozenset[tuple[frozenset[str], int]]:
    """The terms of the monic multiple, modulo a prime."""
    terms = []
    for sign, top, bottom, monomial in re.findall(r"(?=.)([+-]?)(\d*)/?(\d*)\*?([^+-]*)", polynomial):
        powers = frozenset(power.removesuffix("^1") for power in monomial.split("*"))
        terms.append((powers, int(sign + (top or "1")) * pow(int(bottom or "1"), -1, prime)))
    scale = pow(terms[0][1], -1, prime)
    return frozenset((powers, value * scale % prime) for powers, value in terms)


def confirm_equal(name: str, folder: Path, theirs: Iterable[str], characteristic: int = 0) -> None:
    """Bases over the rationals are compared modulo a prime that neither program uses."""
    image = partial(fingerprint, prime=characteristic or 2**89 - 1)
    if set(map(image, (folder / "ours").read_text().split())) != set(map(image, theirs)):
        raise SystemExit(f"the bases of {name} differ")


def grid_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    peer = msolve(multiplied_out(ideal, folder), "-g", 2) if PEERS else []
    return side_by_side(["groebner", ideal], peer, folder)


def grevlex_row(name: str, folder: Path, characteristic: int = 0) -> Comparison:
    ideal = ideal_file(name, folder, characteristic)
    peer = msolve(ideal, "-g", 2, *(["-l", "44"] if characteristic else []))
    runs = side_by_side(["groebner", ideal, "--order", "grevlex"], peer, folder, limit=10 * PEER_SECONDS)
    if listing := (folder / "theirs").read_text():
        theirs = re.split(r",\s*", listing[listing.rindex("[") + 1 : listing.rindex("]")])
        confirm_equal(name, folder, theirs, characteristic)
    return runs


def lex_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    commands = (
        f"ideal basis = std(ideal({','.join(generators(ideal))})); setring target; ideal result = fglm(source, basis);"
    )
    runs = side_by_side(["groebner", ideal], singular(ideal, commands, folder), folder)
    if listing := (folder / "theirs").read_text():
        confirm_equal(name, folder, listing.split())
    return runs


def variety_row(name: str, folder: Path, characteristic: int = 0) -> Comparison:
    """msolve gives the eliminant of the last variable, which must vanish at each point."""
    ideal = ideal_file(name, folder, characteristic)
    runs = side_by_side(["variety", ideal], msolve(ideal, "-P", 2), folder)
    if listing := (folder / "theirs").read_text():
        _, _, _, _, _, (_, ((_, eliminant), *_)) = ast.literal_eval(listing.strip().removesuffix(":"))[1]
        points = (folder / "ours").read_text().split()
        values = [sum(c * Fraction(p.split(",")[-1]) ** k for k, c in enumerate(eliminant)) for p in points]
        if not values or any(value % characteristic if characteristic else value for value in values):
            raise SystemExit(f"the points of {name} differ")
    return runs


def threads_row(name: str, folder: Path) -> Comparison:
    """By the clock."""
    command: Command = [PROGRAM, "groebner", ideal_file(name, folder), "--order", THREADS[name], "--threads"]
    return median_of(3, [*command, 2], folder / "ours"), median_of(3, [*command, 1])


def rows(names: Sequence[str], compare: Callable[[str, Path], Comparison], folder: Path) -> Iterator[list[str]]:
    ratios = []
    for name in names:
        own, peer = compare(name, folder)
        printed = (folder / "ours").stat().st_size / 1e6
        row = [name, f"{own.seconds:.3f}", f"{own.peak_mib:.0f}", f"{printed:.1f}"]
        if peer:
            ratios.append(peer.seconds / own.seconds)
            row += [f"{peer.seconds:.3f}", f"{peer.peak_mib:.0f}", f"{ratios[-1]:.1f}"]
        yield row
    if ratios:
        yield ["geometric mean", "", "", "", "", "", f"{geometric_mean(ratios):.1f}"]


def main(wanted: set[str], folder: Path) -> None:
    tables: list[tuple[str, list[str], Callable[[str, Path], Comparison], str, str]] = [
        ("grid", GRID, grid_row, "Lex", "msolve's grevlex"),
        ("grevlex", GREVLEX, grevlex_row, "Grevlex", "msolve"),
        ("grevlex-modular", GREVLEX, partial(grevlex_row, characteristic=PRIME), "Grevlex modulo p", "msolve -l 44"),
        ("lex", LEX, lex_row, "Lex", "Singular"),
        ("variety", VARIETY, variety_row, "Variety", "msolve"),
        ("variety-modular", VARIETY, partial(variety_row, characteristic=PRIME), "Variety modulo p", "msolve"),
        ("threads", list(THREADS), threads_row, "Two threads", "One thread"),
    ]
    if wanted - {name for table, names, *_ in tables for name in (table, *names)}:
        sys.exit(__doc__)
    for table, names, compare, own, peer in tables:
        chosen = [name for name in names if not wanted or table in wanted or (name in wanted and table != "threads")]
        if chosen:
            header = ["Ideal", f"{own}, s", "Peak MiB", "Printed, MB", f"{peer}, s", "Its peak MiB", "Times faster"]
            print_table(table, header, rows(chosen, compare, folder))


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    with tempfile.TemporaryDirectory() as scratch:
        main(set(sys.argv[1:]), Path(scratch))
