"""The ideals of the algebra benchmark, written as .ms files from names such as katsura-9 or tied-1-8-40-14."""

import json
import math
import random
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from pathlib import Path

from measure import PROGRAM, generate, measure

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


def dense(n: int, degree: int) -> System:
    """Polynomials with every monomial and random coefficients of two digits, through one small integer point."""
    rng = random.Random(1)
    point = [rng.randint(-1, 1) for _ in range(n)]
    monomials = [m for d in range(1, degree + 1) for m in combinations_with_replacement(range(1, n + 1), d)]
    system: System = [[(rng.choice([-1, 1]) * rng.randint(1, 99), m) for m in monomials] for _ in range(n)]
    return [[*terms, (-sum(c * math.prod(point[v - 1] for v in m) for c, m in terms), [])] for terms in system]


def quadrics(n: int) -> System:
    return dense(n, 2)


def curves(degree: int) -> System:
    return dense(2, degree)


FAMILIES = {family.__name__: family for family in (katsura, cyclic, eco, noon, quadrics, curves)}


def written(terms: Iterable[Term], characteristic: int) -> str:
    """With like terms collected and powers written as such, which msolve needs."""
    collected: Counter[str] = Counter()
    for coefficient, variables in terms:
        collected["".join(f"*x{v}^{power}" for v, power in sorted(Counter(variables).items()))] += coefficient
    reduced = {monomial: c % characteristic if characteristic else c for monomial, c in collected.items()}
    return "".join(f"{c:+}{monomial}" for monomial, c in reduced.items() if c).removeprefix("+")


def grid_generators(arguments: Sequence[str], folder: Path) -> tuple[int, list[str]]:
    """The number of tied players in a generated network, and the ideal of its candidates."""
    model = generate(folder / "model.json", "tied", *arguments)
    measure([PROGRAM, "solve", model, "--explain", "--format", "json"], folder / "answer.json")
    explanation = json.loads((folder / "answer.json").read_text())["explanation"]
    upper = {arc["id"]: int(arc["upper"]) for arc in json.loads(model.read_text())["network"]["arcs"]}
    minimizers = {
        free["player"]: [
            flow
            for run in free["flows"]
            for flow in range(int(run.get("first", 0)), int(run.get("last", 0)) + 1, int(run["stride"]))
        ]
        for free in explanation["minimizers"]
    }
    tied = [player for player, flows in minimizers.items() if len(flows) > 1]
    names = {player: f"x{number}" for number, player in enumerate(tied, 1)}
    generators = ["*".join(f"({names[player]}-{flow})" for flow in minimizers[player]) for player in tied]
    for basic in explanation["basicFlows"]:
        terms = {term["player"]: -int(term["coefficient"]) for term in basic.get("terms", [])}
        fixed = sum(factor * minimizers[player][0] for player, factor in terms.items() if player not in names)
        constant = int(basic.get("constant", 0)) + fixed
        if form := "".join(f"{factor:+}*{names[player]}" for player, factor in terms.items() if player in names):
            generators.append("*".join(f"({constant - flow}{form})" for flow in range(upper[basic["player"]] + 1)))
    return len(tied), generators


def ideal_file(name: str, folder: Path, characteristic: int = 0) -> Path:
    family, *arguments = name.split("-")
    if family == "tied":
        count, generators = grid_generators(arguments, folder)
    else:
        system = FAMILIES[family](int(arguments[0]))
        count, generators = len(system), [written(terms, characteristic) for terms in system]
    variables = ",".join(f"x{k + 1}" for k in range(count))
    (folder / f"{name}.ms").write_text(f"{variables}\n{characteristic}\n" + ",\n".join(generators) + "\n")
    return folder / f"{name}.ms"
