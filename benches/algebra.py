"""Gröbner bases beside msolve and Singular, as whole processes on one thread.

Usage: benches/run algebra [NAME ...]. A name is a table (grid, grevlex, lex, threads) or an ideal in one
(katsura-9). It also checks that each basis equals the peer's, up to scaling. Singular must be on the PATH.
"""

import re
import sys
import sysconfig
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from measure import DATA, PROGRAM, Command, Measurement, geometric_mean, measure, median_of, print_table

MSOLVE = Path(sysconfig.get_path("platlib")) / "sage_wheels" / "bin" / "msolve"
SINGULAR_SECONDS = 45

GRID = sorted(path.stem for path in DATA.glob("tied-*.ms"))
GREVLEX = ["katsura-9", "katsura-10", "cyclic-7", "cyclic-8", "eco-11", "eco-12", "noon-7", "noon-8"]
LEX = ["katsura-6", "katsura-7", "eco-9", "noon-5"]
THREADS = {"tied-8-16-64-16": "lex", "katsura-10": "grevlex"}

# A coefficient, and the numbers of the variables that it multiplies.
Term = tuple[int, Sequence[int]]
System = list[list[Term]]


def katsura(n: int) -> System:
    indices = range(-n, n + 1)
    quadrics: System = [
        [*((1, [abs(i) + 1, abs(m - i) + 1]) for i in indices if m - i in indices), (-1, [m + 1])] for m in range(n)
    ]
    return [[*((1, [abs(i) + 1]) for i in indices), (-1, [])], *quadrics]


def cyclic(n: int) -> System:
    twice = [*range(1, n + 1)] * 2
    sums: System = [[(1, twice[start : start + length]) for start in range(n)] for length in range(1, n)]
    return [*sums, [(1, twice[:n]), (-1, [])]]


def eco(n: int) -> System:
    cubics: System = [[(1, [k, n]), *((1, [i, i + k, n]) for i in range(1, n - k)), (-k, [])] for k in range(1, n)]
    return [*cubics, [*((1, [i]) for i in range(1, n)), (1, [])]]


def noon(n: int) -> System:
    numbers = range(1, n + 1)
    return [[*((10, [i, j, j]) for j in numbers if j != i), (-11, [i]), (10, [])] for i in numbers]


FAMILIES = {family.__name__: family for family in (katsura, cyclic, eco, noon)}


def written(terms: Iterable[Term]) -> str:
    """With like terms collected and powers written as such, which msolve needs."""
    collected: Counter[str] = Counter()
    for coefficient, variables in terms:
        collected["".join(f"*x{v}^{power}" for v, power in sorted(Counter(variables).items()))] += coefficient
    return "".join(f"{coefficient:+}{monomial}" for monomial, coefficient in collected.items()).removeprefix("+")


def ideal_file(name: str, folder: Path) -> Path:
    if name in GRID:
        return DATA / f"{name}.ms"
    family, size = name.split("-")
    system = FAMILIES[family](int(size))
    variables = ",".join(f"x{k + 1}" for k in range(len(system)))
    (folder / f"{name}.ms").write_text(f"{variables}\n0\n" + ",\n".join(map(written, system)) + "\n")
    return folder / f"{name}.ms"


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


def ours(ideal: Path, order: str, folder: Path, threads: int = 1) -> Measurement:
    return median_of(3, [PROGRAM, "groebner", ideal, "--order", order, "--threads", threads], folder / "ours")


def msolve(ideal: Path, folder: Path) -> Measurement:
    return measure([MSOLVE, "-g", 2, "-t", 1, "-f", ideal, "-o", folder / "theirs"])


def fingerprint(polynomial: str) -> frozenset[tuple[frozenset[str], int]]:
    """The terms of the monic multiple, modulo a prime that neither program uses."""
    prime, terms = 2**89 - 1, []
    for sign, top, bottom, monomial in re.findall(r"(?=.)([+-]?)(\d*)/?(\d*)\*?([^+-]*)", polynomial):
        powers = frozenset(power.removesuffix("^1") for power in monomial.split("*"))
        terms.append((powers, int(sign + (top or "1")) * pow(int(bottom or "1"), -1, prime)))
    scale = pow(terms[0][1], -1, prime)
    return frozenset((powers, value * scale % prime) for powers, value in terms)


def confirm_equal(name: str, folder: Path, theirs: Iterable[str]) -> None:
    if set(map(fingerprint, (folder / "ours").read_text().split())) != set(map(fingerprint, theirs)):
        raise SystemExit(f"the bases of {name} differ")


Comparison = tuple[Measurement, Measurement]


def grid_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    return ours(ideal, "lex", folder), msolve(multiplied_out(ideal, folder), folder)


def grevlex_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    runs = ours(ideal, "grevlex", folder), msolve(ideal, folder)
    listing = (folder / "theirs").read_text()
    confirm_equal(name, folder, re.split(r",\s*", listing[listing.rindex("[") + 1 : listing.rindex("]")]))
    return runs


def lex_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    commands = (
        f"ideal basis = std(ideal({','.join(generators(ideal))})); setring target; ideal result = fglm(source, basis);"
    )
    # The shell turns a timeout into success, with nothing printed.
    limited: Command = ["sh", "-c", 'timeout -s KILL "$@" || [ $? = 137 ]', "sh", SINGULAR_SECONDS]
    runs = ours(ideal, "lex", folder), measure([*limited, *singular(ideal, commands, folder)], folder / "theirs")
    if runs[1].seconds < SINGULAR_SECONDS:
        confirm_equal(name, folder, (folder / "theirs").read_text().split())
    return runs


def threads_row(name: str, folder: Path) -> Comparison:
    ideal = ideal_file(name, folder)
    return ours(ideal, THREADS[name], folder, threads=2), ours(ideal, THREADS[name], folder)


def rows(names: Sequence[str], compare: Callable[[str, Path], Comparison], folder: Path) -> Iterator[list[str]]:
    ratios = []
    for name in names:
        own, peer = compare(name, folder)
        ratios.append(peer.seconds / own.seconds)
        memory = [f"{own.peak_mib:.0f}", f"{peer.peak_mib:.0f}"]
        yield [name, f"{own.seconds:.3f}", f"{peer.seconds:.2f}", f"{ratios[-1]:.1f}", *memory]
    yield ["geometric mean", "", "", f"{geometric_mean(ratios):.1f}", "", ""]


def main(wanted: set[str], folder: Path) -> None:
    for table, names, compare, own, peer in (
        ("grid", GRID, grid_row, "Lex", "msolve's grevlex"),
        ("grevlex", GREVLEX, grevlex_row, "Grevlex", "msolve"),
        ("lex", LEX, lex_row, "Lex", f"Singular (stopped at {SINGULAR_SECONDS} s)"),
        ("threads", list(THREADS), threads_row, "Two threads", "One thread"),
    ):
        chosen = [name for name in names if not wanted or table in wanted or (name in wanted and table != "threads")]
        if chosen:
            header = ["Ideal", f"{own}, s", f"{peer}, s", "Times faster", "Peak MiB", "Beside it, MiB"]
            print_table(header, rows(chosen, compare, folder))


if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    with tempfile.TemporaryDirectory() as scratch:
        main(set(sys.argv[1:]), Path(scratch))
