"""Seeded supply chains as tables, with products, periods and stock.

Plants and depots lie on a map, and prices grow with distance. A dear courier reaches every store, so that the
features below seldom leave a chain without a flow.

| Feature | Adds |
| --- | --- |
| sizes | Products that take one to three places on a lane |
| leads | A week on the road from the farther plants |
| charges | A fixed cost for each week in which a lane is used |
| trucks | Whole trucks from plants to depots |
| rules | A commitment, a share, a limit on sources, a budget and a rebate |
"""

import csv
import math
import random
from dataclasses import dataclass
from pathlib import Path

from measure import Json

CARRIERS = ("Northline", "Redwood", "Swift")
MEAN_DEMAND = 12


@dataclass(frozen=True)
class Chain:
    stores: int
    products: int
    weeks: int
    features: str = "plain"

    def __str__(self) -> str:
        return f"{self.stores} × {self.products} × {self.weeks}, {self.features}"

    def write(self, seed: int, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        for stale in folder.glob("*.csv"):
            stale.unlink()
        for name, rows in Tables(self, random.Random(seed)).all().items():
            with open(folder / f"{name}.csv", "w", newline="") as file:
                table = csv.DictWriter(file, list({header: None for row in rows for header in row}))
                table.writeheader()
                table.writerows(rows)
        return folder


class Tables:
    def __init__(self, chain: Chain, rng: random.Random) -> None:
        self.chain, self.rng = chain, rng
        self.sizes = {f"good {at}": rng.randint(1, 3) if self.has("sizes") else 1 for at in range(chain.products)}
        self.plants = [f"plant {at}" for at in range(max(3, chain.stores // 12))]
        self.depots = [f"depot {at}" for at in range(max(4, chain.stores // 6))]
        self.stores = [f"store {at}" for at in range(chain.stores)]
        self.places = {name: (rng.random(), rng.random()) for name in (*self.plants, *self.depots, *self.stores)}
        #: What one store takes in a week, on average.
        self.load = MEAN_DEMAND * sum(self.sizes.values())

    def has(self, feature: str) -> bool:
        return feature in self.chain.features

    def all(self) -> dict[str, list[Json]]:
        lanes, prices = self.lanes()
        tables = {"lanes": lanes, "prices": prices, "sites": self.sites(), "demand": self.demand()}
        tables["products"] = [{"product": good, "size": size} for good, size in self.sizes.items()]
        return tables | ({"rules": self.rules()} if self.has("rules") else {})

    def distance(self, one: str, other: str) -> float:
        return math.dist(self.places[one], self.places[other])

    def nearest(self, place: str, among: list[str], count: int) -> list[str]:
        return sorted(among, key=lambda other: self.distance(place, other))[:count]

    def lanes(self) -> tuple[list[Json], list[Json]]:
        rng, lanes, prices = self.rng, [], []
        trunk = self.load * len(self.stores) // len(self.depots)
        routes = [(plant, depot, trunk) for depot in self.depots for plant in self.nearest(depot, self.plants, 2)]
        routes += [(depot, store, self.load) for store in self.stores for depot in self.nearest(store, self.depots, 3)]
        for origin, end, usual in routes:
            route: Json = {"from": origin, "to": end, "carrier": rng.choice(CARRIERS)}
            rate = 1 + round(12 * self.distance(origin, end))
            prices += [{**route, "product": good, "cost": rate + rng.randint(0, 6)} for good in self.sizes]
            lane = {**route, "capacity": round(usual * rng.uniform(0.6, 1.2))}
            if self.has("leads") and origin in self.plants:
                lane["lead time"] = int(origin != self.nearest(end, self.plants, 1)[0])
            if self.has("charges"):
                lane["fixed cost"] = round(usual * rng.uniform(1.5, 3.5))
            if self.has("trucks") and origin in self.plants:
                lane["cost"] = f"{round(self.load * rng.uniform(2, 4))}*ceil(x/{self.load})"
            lanes.append(lane)
        for store in self.stores:
            ends = {"from": rng.choice(self.plants), "to": store, "carrier": "Express"}
            lanes.append({**ends, "cost": rng.randint(35, 50), "capacity": 4 * self.load})
        return lanes, prices

    def sites(self) -> list[Json]:
        rng, weekly = self.rng, self.load * len(self.stores)
        sites: list[Json] = []
        for plant in self.plants:
            most = round(weekly / len(self.plants) * rng.uniform(1.5, 2))
            sites.append({"node": plant, "max supply": most, "cost": rng.randint(2, 8)})
        for depot in self.depots:
            through = round(weekly / len(self.depots) * rng.uniform(1.1, 1.9))
            sites.append({"node": depot, "capacity": through, "holding cost": 1, "max stock": through})
        for store in rng.sample(self.stores, len(self.stores) // 2):
            sites.append({"node": store, "holding cost": rng.randint(2, 4), "max stock": self.load})
        return sites

    def demand(self) -> list[Json]:
        return [
            {"node": store, "product": good, "week": week, "demand": self.rng.randint(2, 2 * MEAN_DEMAND - 2)}
            for store in self.stores
            for good in self.sizes
            for week in range(1, self.chain.weeks + 1)
        ]

    def rules(self) -> list[Json]:
        season = self.load * len(self.stores) * self.chain.weeks
        promised, budgeted, rebating = self.rng.sample(CARRIERS, 3)
        return [
            {"rule": "commitment", "carrier": promised, "min": season // 4},
            {"rule": "share", "carrier": "each", "max": "42%"},
            {"rule": "dual sourcing", "measure": "origins", "to": "each", "max": 2},
            {"rule": "budget", "measure": "cost", "carrier": budgeted, "max": 3 * season},
            {"rule": "rebate", "carrier": rebating, "cost": f"if(x < {season * 3 // 5}, 0*x, -1*x)"},
        ]
