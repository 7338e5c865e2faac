"""Seeded fixed-charge networks, of the kinds that the literature tests on."""

import itertools
import math
import random
from collections.abc import Callable, Iterator

from measure import Json

#: An arc's tail, head, fixed charge, price and capacity.
Arc = tuple[int, int, int, int, int]


def model(supplies: list[int], arcs: list[Arc]) -> Json:
    nodes = [{"id": f"n{node}", "supply": supply} for node, supply in enumerate(supplies)]
    lanes = [
        {
            "id": f"a{at}",
            "from": f"n{tail}",
            "to": f"n{head}",
            "upper": upper,
            "cost": f"if(x == 0, 0, {charge} + {price}*x)",
        }
        for at, (tail, head, charge, price, upper) in enumerate(arcs)
    ]
    return {"network": {"nodes": nodes, "arcs": lanes}}


def scattered(rng: random.Random, nodes: int, sources: int, sinks: int) -> list[int]:
    """Supplies that balance, at random nodes."""
    supplies = [0] * nodes
    chosen = rng.sample(range(nodes), sources + sinks)
    for turn, sink in enumerate(chosen[sources:]):
        demand = rng.randint(5, 60)
        supplies[sink] -= demand
        supplies[chosen[turn] if turn < sources else rng.choice(chosen[:sources])] += demand
    return supplies


def uncapacitated(rng: random.Random, supplies: list[int], pairs: list[tuple[int, int]], charge: int) -> Json:
    total = sum(supply for supply in supplies if supply > 0)
    both_ways = [*pairs, *((head, tail) for tail, head in pairs)]
    return model(supplies, [(*ends, rng.randint(charge // 4, charge), rng.randint(1, 9), total) for ends in both_ways])


def grid(rng: random.Random) -> Json:
    side = 9
    pairs = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    pairs += [(node, node + side) for node in range(side * side - side)]
    return uncapacitated(rng, scattered(rng, side * side, 8, 24), pairs, 600)


def complete(rng: random.Random) -> Json:
    return uncapacitated(rng, scattered(rng, 15, 4, 11), list(itertools.combinations(range(15), 2)), 900)


def near_pairs(rng: random.Random, nodes: int, degree: int) -> tuple[list[tuple[float, float]], list[tuple[int, int]]]:
    """Points in a square, each joined to its nearest, and to one that came before it."""
    points = [(rng.uniform(0, 1000), rng.uniform(0, 1000)) for _ in range(nodes)]
    pairs = set()
    for node, point in enumerate(points):
        others = sorted(range(nodes), key=lambda other: math.dist(point, points[other]))[1:]
        earlier = [other for other in others if other < node]
        pairs |= {(min(node, other), max(node, other)) for other in others[:degree] + earlier[:1]}
    return points, sorted(pairs)


def planar(rng: random.Random) -> Json:
    return uncapacitated(rng, scattered(rng, 100, 10, 40), near_pairs(rng, 100, 4)[1], 1500)


def sparse(rng: random.Random) -> Json:
    pairs = {(rng.randrange(node), node) for node in range(1, 50) for _ in range(3)}
    return uncapacitated(rng, scattered(rng, 50, 10, 25), sorted(pairs), 2000)


def steiner(rng: random.Random) -> Json:
    """One source, and no price for the flow."""
    points, pairs = near_pairs(rng, 250, 4)
    supplies = [40] + [-1] * 40 + [0] * 209
    arcs = []
    for tail, head in pairs:
        length = 1 + round(math.dist(points[tail], points[head]))
        arcs += [(tail, head, length, 0, 40), (head, tail, length, 0, 40)]
    return model(supplies, arcs)


def transport(rng: random.Random) -> Json:
    demands = [rng.randint(5, 40) for _ in range(24)]
    supplies = [sum(demands) // 12 + (plant < sum(demands) % 12) for plant in range(12)]
    arcs = [
        (plant, 12 + store, rng.randint(100, 400), rng.randint(3, 8), min(supply, demand))
        for plant, supply in enumerate(supplies)
        for store, demand in enumerate(demands)
    ]
    return model(supplies + [-demand for demand in demands], arcs)


def capacitated(rng: random.Random) -> Json:
    supplies, (_, pairs) = scattered(rng, 60, 6, 30), near_pairs(rng, 60, 5)
    arcs = []
    for ends in [*pairs, *((head, tail) for tail, head in pairs)]:
        capacity = rng.choice([60, 120, 400])
        arcs.append((*ends, rng.randint(2, 5) * (capacity + 100), rng.randint(1, 9), capacity))
    return model(supplies, arcs)


def lots(rng: random.Random) -> Json:
    """A plant that pays for each set-up, and five stores that pay for each delivery, over 24 periods."""
    periods, stores = 24, 5
    demands = [-rng.randint(0, 50) for _ in range(periods * stores)]
    total = -sum(demands)
    arcs = [(0, 1 + period, rng.randint(600, 1500), rng.randint(2, 4), total) for period in range(periods)]
    for place, period in itertools.product(range(1 + stores), range(periods)):
        node = 1 + place * periods + period
        if period + 1 < periods:
            arcs.append((node, node + 1, 0, 1 + (place > 0), total))
        if place > 0:
            arcs.append((1 + period, node, rng.randint(80, 250), 1, total))
    return model([total] + [0] * periods + demands, arcs)


KINDS: list[Callable[[random.Random], Json]] = [grid, complete, planar, sparse, steiner, transport, capacitated, lots]


def models(*seeds: int) -> Iterator[tuple[str, Json]]:
    for kind, seed in itertools.product(KINDS, seeds):
        yield f"{kind.__name__} {seed}", kind(random.Random(seed))
