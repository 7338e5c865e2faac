"""Long cost curves, and how a search keeps to its time and its memory.

Usage: benches/run curves [convex [PLAYERS ...] | tables | deadlines | second_goal]
"""

import itertools
import random
import statistics
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

import everyday
import networks
from measure import Json, print_table, run_parts, solve, stage_seconds, written
from race import least_total

#: Gives a cost that falls as the flow nears the given range, so that the players compete.
Benefit = Callable[[random.Random, int], str]

SEED = 11
PATIENCE = 10


def weight(rng: random.Random) -> int:
    """Few players share one, since equal costs are analysed only once."""
    return rng.randint(1_000, 9_999)


def price(rng: random.Random, _: int) -> str:
    return str(-weight(rng))


def logarithm(rng: random.Random, _: int) -> str:
    return f"-{weight(rng)}*log(1 + x)"


def root(rng: random.Random, _: int) -> str:
    return f"-{weight(rng)}*sqrt(x)"


def reciprocal(rng: random.Random, upper: int) -> str:
    return f"{weight(rng) * upper}/(x + {upper // 100})"


def lines(rng: random.Random, upper: int) -> str:
    """Tangents of a parabola."""
    scale, touching = weight(rng), [upper * step // 24 for step in range(24)]
    tangents = (f"{scale * (upper**2 - at**2)} - {2 * scale * (upper - at)}*x" for at in touching)
    return f"max({', '.join(tangents)})"


def network(rng: random.Random, players: int, upper: int, cost: Callable[[], str]) -> Json:
    """Lanes from plants to stores, which must together carry a third of what they can."""
    places = max(2, players // 10)
    ends = [(f"plant {at % places}", f"store {rng.randrange(places)}") for at in range(players)]
    arcs, supplies = [], dict.fromkeys(itertools.chain(*ends), 0)
    for at, (plant, store) in enumerate(ends):
        flow = rng.randint(0, 2 * upper // 3)
        supplies[plant] += flow
        supplies[store] -= flow
        arcs.append({"id": f"lane {at}", "from": plant, "to": store, "upper": upper, "cost": cost()})
    return {"network": {"nodes": [{"id": node, "supply": net} for node, net in supplies.items()], "arcs": arcs}}


def tenants(rng: random.Random, routes: list[list[int]], upper: int, cost: Callable[[], str]) -> Json:
    variables = [{"id": f"tenant {at}", "upper": upper, "cost": cost()} for at in range(len(routes))]
    users: dict[int, dict[str, int]] = {}
    for at, route in enumerate(routes):
        for link in route:
            users.setdefault(link, {})[f"tenant {at}"] = 1
    equations = [everyday.at_most(own, round(len(own) * upper * rng.uniform(0.2, 0.5))) for own in users.values()]
    return {"system": {"variables": variables, "equations": equations}}


def line(rng: random.Random, players: int, upper: int, cost: Callable[[], str]) -> Json:
    """Each tenant uses a stretch of links along one line."""
    starts = [rng.randrange(players // 4) for _ in range(players)]
    return tenants(rng, [list(range(start, start + rng.randint(1, 4))) for start in starts], upper, cost)


def mesh(rng: random.Random, players: int, upper: int, cost: Callable[[], str]) -> Json:
    """Each tenant uses any three links, which makes even the model with prices NP-hard."""
    return tenants(rng, [rng.sample(range(players // 4), 3) for _ in range(players)], upper, cost)


def seconds_to_prove(model: Json, folder: Path) -> float | str:
    """The median of three runs, or else the gap that is left."""
    path, times = written(model, folder), []
    for _ in range(3):
        answer, run = solve(path, folder, "--goals", "total", "--time-limit", PATIENCE)
        goal = answer["goals"][0]
        if not goal.get("proved"):
            return f"gap {abs(float(1 - Fraction(goal['bound']) / Fraction(goal['value']))):.0e}"
        times.append(run.seconds)
    return statistics.median(times)


def convex(folder: Path, *sizes: str) -> None:
    benefits: list[Benefit] = [price, logarithm, root, reciprocal, lines]

    def rows() -> Iterator[list[str]]:
        players = map(int, sizes or ("20", "200", "2000"))
        for shape, count, upper in itertools.product((network, line, mesh), players, (10**3, 10**6)):
            results = []
            for benefit in benefits:
                costs = random.Random(SEED)
                drawn = iter([benefit(costs, upper) for _ in range(count)])
                results.append(seconds_to_prove(shape(random.Random(SEED), count, upper, drawn.__next__), folder))
            cells = [result if isinstance(result, str) else f"{result:.3f}" for result in results]
            yield [f"{shape.__name__}, {count:,} players, up to {upper:,}", *cells]

    header = ["Model", *(f"{benefit.__name__}, s" for benefit in benefits)]
    print_table(f"Convex costs beside prices, to the proof or for {PATIENCE} s", header, rows())


def tables(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for lanes in (20, 80, 320):
            rng = random.Random(SEED)
            costs = (", ".join(str(rng.randint(0, 9999)) for _ in range(3001)) for _ in range(lanes))
            arcs = [{"id": f"l{at}", "from": "a", "to": "b", "cost": f"table({own})"} for at, own in enumerate(costs)]
            nodes = [{"id": "a", "supply": 1100 * lanes}, {"id": "b", "supply": -1100 * lanes}]
            model = written({"network": {"nodes": nodes, "arcs": arcs}}, folder)
            answer, run = solve(model, folder, "--goals", "total", "--time-limit", PATIENCE)
            proved = "no" if "limit" in answer else "yes"
            yield [lanes, f"{model.stat().st_size / 2**20:.1f}", proved, f"{run.seconds:.2f}", f"{run.peak_mib:.0f}"]

    header = ["Lanes", "File, MiB", "Proved", "Seconds", "Peak MiB"]
    print_table("Parallel lanes, each with a table of 3,001 random costs", header, rows())


def deadlines(folder: Path) -> None:
    def cases() -> Iterator[tuple[str, Json, str, int]]:
        yield "500,000 priced lanes", networks.sparse(random.Random(SEED), 500_000).model(), "fair", 5
        tariffs = everyday.chain(random.Random(SEED), 100_000, everyday.mixed)
        yield "100,000 lanes with mixed tariffs", tariffs, "total", 8
        yield "The same", tariffs, "satisfied,total", 8
        shared = everyday.products(random.Random(SEED), 6_000, everyday.mixed)
        yield "Three products, 6,000 lanes with mixed tariffs", shared, "total", 1

    def rows() -> Iterator[list[object]]:
        for name, model, goals, limit in cases():
            answer, run = solve(written(model, folder), folder, "--goals", goals, "--time-limit", limit)
            kind = answer.get("limit", {}).get("kind", "none")
            yield [f"{name}, `{goals}`", limit, kind, f"{sum(stage_seconds(answer)):.2f}", f"{run.seconds:.2f}"]

    print_table("Time limits", ["Model and goals", "Limit, s", "Reported", "Solve, s", "Whole process, s"], rows())


def second_goal(folder: Path) -> None:
    def rows() -> Iterator[list[object]]:
        for name, model in everyday.models((), 200):
            path = written(model, folder)
            alone = least_total(path, folder, PATIENCE)
            if alone.is_proved():
                limit = round(1.5 * alone.seconds, 3)
                answer, _ = solve(path, folder, "--goals", "total,satisfied", "--time-limit", limit)
                total = float(Fraction(answer["goals"][0]["value"]))
                yield [name, f"{alone.seconds:.2f}", f"{alone.total:,.0f}", f"{total:,.0f}"]

    header = ["Model", "`total` alone, s", "Least total", "With `total,satisfied`"]
    print_table("A second goal, in 1.5 times the time of the first", header, rows())


if __name__ == "__main__":
    run_parts(__doc__, convex, tables, deadlines, second_goal)
