"""Seeded models with everyday tariffs. Each is built round a flow that is feasible."""

import json
import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from measure import Json

#: Gives the cost of a lane that must be able to carry the given flow.
Tariff = Callable[[random.Random, int], str]


def fixed(rng: random.Random, _: int) -> str:
    return f"if(x == 0, 0, {rng.randint(80, 600)} + {rng.randint(1, 12)}*x)"


def truckloads(rng: random.Random, _: int) -> str:
    return f"{rng.randint(100, 500)}*ceil(x/{rng.choice([18, 24, 33])})"


def minimum_loads(rng: random.Random, flow: int) -> str:
    return f"if(0 < x < {min(rng.randint(8, 40), flow or 40)}, inf, {rng.randint(1, 20)}*x)"


def pallets(rng: random.Random, flow: int) -> str:
    size = rng.choice([size for size in (2, 3, 4, 5, 6, 8) if flow % size == 0] or [1])
    return f"if(x == {size}*floor(x/{size}), {rng.randint(1, 20)}*x, inf)"


def discounts(rng: random.Random, _: int) -> str:
    price = rng.randint(4, 20)
    return f"if(x < {rng.randint(15, 50)}, {price}*x, {price - rng.randint(1, 3)}*x)"


def wishes(rng: random.Random, _: int) -> str:
    low = rng.randint(0, 30)
    return rng.choice([f"(x - {low})^2", f"max(0, {low} - x, x - {low + rng.randint(0, 9)})"])


def mixed(rng: random.Random, flow: int) -> str:
    return rng.choice([fixed, truckloads, minimum_loads, pallets, discounts, wishes])(rng, flow)


def player(rng: random.Random, name: str, flow: int, tariff: Tariff) -> Json:
    return {"id": name, "upper": flow + rng.randint(10, 90), "cost": tariff(rng, flow)}


def planted_chain(rng: random.Random, lanes: int) -> Counter[tuple[str, str]]:
    """Lanes from plants through depots to stores, most of them idle, with a flow that serves every store."""
    stores = max(2, lanes // 5)
    depots, plants = max(2, stores // 4), max(2, stores // 6)

    def near(place: int, among: int, others: int) -> int:
        return (place * others // among + rng.randint(-3, 3)) % others

    flows: Counter[tuple[str, str]] = Counter()
    for turn in range(20 * lanes):
        store = turn % stores
        depot = near(store, stores, depots)
        load = rng.randint(2, 12) * rng.choice([3, 4, 5]) if turn < stores else 0
        flows[f"plant{near(depot, depots, plants)}", f"depot{depot}"] += load
        flows[f"depot{depot}", f"store{store}"] += load
        if len(flows) >= lanes and turn >= stores:
            break
    return flows


def supplies(flows: Counter[tuple[str, str]]) -> Counter[str]:
    net: Counter[str] = Counter()
    for (tail, head), flow in flows.items():
        net[tail] += flow
        net[head] -= flow
    return net


def chain(rng: random.Random, size: int, tariff: Tariff) -> Json:
    flows = planted_chain(rng, size)
    arcs = [
        {**player(rng, f"{tail}-{head}", flow, tariff), "from": tail, "to": head}
        for (tail, head), flow in flows.items()
    ]
    return {"network": {"nodes": [{"id": node, "supply": net} for node, net in supplies(flows).items()], "arcs": arcs}}


def products(rng: random.Random, size: int, tariff: Tariff) -> Json:
    """Three products, each with a chain of its own, that share the room in the depots."""
    variables, equations = [], []
    inbound: dict[str, dict[str, int]] = {}
    for product in "abc":
        flows = planted_chain(rng, size // 3)
        terms: dict[str, dict[str, int]] = {node: {} for node in supplies(flows)}
        for (tail, head), flow in flows.items():
            name = f"{product}-{tail}-{head}"
            variables.append(player(rng, name, flow, tariff))
            terms[tail][name], terms[head][name] = 1, -1
            if head.startswith("depot"):
                inbound.setdefault(head, {})[name] = flow
        equations += [{"terms": terms[node], "rhs": net} for node, net in supplies(flows).items()]
    equations += [at_most(dict.fromkeys(own, 1), sum(own.values()) * 6 // 5) for own in inbound.values()]
    return {"system": {"variables": variables, "equations": equations}}


def links(rng: random.Random, size: int, tariff: Tariff) -> Json:
    """Tenants whose traffic crosses three links each, with room for about half of what they want."""
    variables = [player(rng, f"t{tenant}", 0, tariff) for tenant in range(size)]
    users: list[dict[str, int]] = [{} for _ in range(max(3, size // 6))]
    for variable in variables:
        for link in rng.sample(users, 3):
            link[variable["id"]] = rng.randint(1, 4)
    return {
        "system": {"variables": variables, "equations": [at_most(own, 8 * sum(own.values())) for own in users if own]}
    }


def at_most(terms: dict[str, int], limit: int) -> Json:
    return {"terms": terms, "relation": "RELATION_AT_MOST", "rhs": limit}


FAMILIES: list[tuple[Callable[[random.Random, int, Tariff], Json], Tariff]] = [
    *((chain, tariff) for tariff in (fixed, truckloads, minimum_loads, pallets, discounts, mixed)),
    (products, minimum_loads),
    (products, mixed),
    (links, wishes),
]


def models(given: tuple[str, ...], *sizes: int) -> Iterator[tuple[str, Json]]:
    """Each argument is a file, or a size at which to generate every family."""
    for argument in given or map(str, sizes):
        if not argument.isdigit():
            yield Path(argument).stem, json.loads(Path(argument).read_text())
            continue
        for shape, tariff in FAMILIES:
            name = f"{shape.__name__}, {tariff.__name__.replace('_', ' ')}, {int(argument):,}"
            yield name, shape(random.Random(1), int(argument), tariff)


def players(model: Json) -> list[Json]:
    found: list[Json] = model["network"]["arcs"] if "network" in model else model["system"]["variables"]
    return found


def constraints(model: Json) -> Iterator[tuple[dict[str, int], float, float]]:
    """The terms of each constraint by player, and the least and the most that they may add up to."""
    if "system" in model:
        for equation in model["system"]["equations"]:
            rhs, relation = int(equation.get("rhs", 0)), equation.get("relation", "")
            yield equation["terms"], -math.inf if "MOST" in relation else rhs, math.inf if "LEAST" in relation else rhs
        return
    terms: dict[str, Counter[str]] = {node["id"]: Counter() for node in model["network"]["nodes"]}
    for arc in players(model):
        terms[arc["from"]][arc["id"]] += 1
        terms[arc["to"]][arc["id"]] -= 1
    for node in model["network"]["nodes"]:
        yield terms[node["id"]], *supply_range(node)


def supply_range(node: Json) -> tuple[int, int]:
    low, high = (int(node[end] if end in node else node.get("supply", 0)) for end in ("supplyMin", "supplyMax"))
    return low, high


def most_flow(model: Json) -> int:
    """A bound for a player who has none, if no cycle pays."""
    return sum(int(high) for _, _, high in constraints(model) if 0 < high < math.inf)
