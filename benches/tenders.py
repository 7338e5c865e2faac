"""Freight tenders from their tables, beside HiGHS and CP-SAT. All three get two threads and the same time.

Usage: benches/run tenders [small|medium|large [SEED ...]]

Rates follow distance, and each carrier is cheap or dear by region. A lane has up to ten bids, of which two in five
have a capacity. Carriers have capacities, half have a minimum award, and two in three have one or two rebates.
Each tender has three of four rules.
"""

import csv
import json
import math
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from measure import PEERS, Json, print_table, run_parts, solve

THREADS = 2
SEEDS = ("101", "102", "103", "104", "105")
REGIONS = ("east", "west")

Tables = dict[str, list[Json]]


def lanes_and_bids(rng: random.Random, lane_count: int, carriers: list[str]) -> Tables:
    towns = [(rng.random(), rng.random()) for _ in range(2 + math.isqrt(2 * lane_count))]
    pairs = [(one, other) for one in range(len(towns)) for other in range(len(towns)) if one != other]
    levels = {name: {region: rng.uniform(0.92, 1.08) for region in REGIONS} for name in carriers}
    lanes: list[Json] = []
    bids: list[Json] = []
    for origin, destination in rng.sample(pairs, lane_count):
        lane, volume = f"lane {len(lanes)}", rng.randint(11, 300)
        market, region = 300 + 1200 * math.dist(towns[origin], towns[destination]), REGIONS[towns[origin][0] < 0.5]
        count = min(len(carriers), rng.randint(2 + min(4, len(carriers) // 4), 10))
        incumbent, *rivals = rng.sample(carriers, count)
        ends = {"from": f"town {origin}", "to": f"town {destination}"}
        lanes.append({"lane": lane, **ends, "region": region, "volume": volume, "incumbent": incumbent})
        for name in (incumbent, *rivals):
            is_limited = name != incumbent and rng.random() < 0.4
            rate = round(market * levels[name][region] * rng.uniform(0.9, 1.1))
            capacity = rng.randint(1 + volume // 3, volume) if is_limited else ""
            bids.append({"lane": lane, "carrier": name, "rate": rate, "capacity": capacity})
    return {"lanes": lanes, "bids": bids}


def tender(seed: int, lane_count: int, carrier_count: int) -> Tables:
    rng, names = random.Random(seed), [f"carrier {at}" for at in range(carrier_count)]
    tables = lanes_and_bids(rng, lane_count, names)
    usual = sum(lane["volume"] for lane in tables["lanes"]) // carrier_count
    carriers: list[Json] = []
    rebates: list[Json] = []
    for name in names:
        least = rng.randint(1, usual) if rng.random() < 0.5 else ""
        limits = {"capacity": rng.randint(2 * usual, 4 * usual), "minimum award": least}
        carriers.append({"carrier": name, **limits, "target": rng.randint(usual // 2, 2 * usual)})
        volume = percent = 0
        for _ in range(rng.randint(0, 2)):
            volume += rng.randint(usual // 2, 3 * usual // 2)
            percent += rng.randint(1, 4)
            rebates.append({"carrier": name, "min volume": volume, "rebate": f"{percent}%"})
    blank = dict.fromkeys(["rule", "measure", "lane", "region", "carrier", "incumbent", "min", "max"], "")
    rules: list[Json] = [
        {"rule": "few", "measure": "groups", "max": 3 * carrier_count // 4},
        {"rule": "two a lane", "measure": "groups", "lane": "each", "max": 2},
        {"rule": "incumbents", "incumbent": "yes", "min": "40%"},
        {"rule": "regional", "region": "each", "carrier": "each", "max": f"{max(6, 240 // carrier_count)}%"},
    ]
    return tables | {"carriers": carriers, "rebates": rebates, "rules": [blank | own for own in rng.sample(rules, 3)]}


def save(tables: Tables, folder: Path) -> Path:
    folder.mkdir()
    for name, rows in tables.items():
        if rows:
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)
    return folder


def cells(total: float, bound: float, seconds: float) -> list[str]:
    if total == math.inf:
        return ["no award", "", f"{seconds:.1f}"]
    gap = 100 * (total - bound) / total
    return [f"{total:,.0f}", "proved" if gap < 1e-7 else f"{gap:.3f}", f"{seconds:.2f}"]


def peer(name: str, tables: Tables, seconds: float) -> list[float]:
    """Each runs in a process of its own, since their libraries cannot share one."""
    command = [sys.executable, str(Path(__file__).with_name("tender_peers.py")), name, str(seconds), str(THREADS)]
    done = subprocess.run(command, input=json.dumps(tables), capture_output=True, text=True, check=True)
    reached: list[float] = json.loads(done.stdout.splitlines()[-1])
    return reached


def race(folder: Path, lanes: int, carriers: int, seconds: float, seeds: tuple[str, ...]) -> None:
    def row(seed: str) -> list[str]:
        tables = tender(int(seed), lanes, carriers)
        model = save(tables, folder / f"{lanes}-{seed}")
        answer, run = solve(model, folder, "--time-limit", seconds, "--threads", THREADS)
        goal = answer["goals"][0] if answer.get("solutions") else None
        total, bound = (float(Fraction(goal[key])) for key in ("value", "bound")) if goal else (math.inf, -math.inf)
        results = [[total, bound, run.seconds], *(peer(name, tables, seconds) for name in ("highs", "cp-sat") if PEERS)]
        if max(own[1] for own in results) > min(own[0] for own in results) * (1 + 1e-7):
            raise SystemExit(f"seed {seed}: one solver's bound contradicts another's award in {results}")
        return [seed, *(cell for own in results for cell in cells(*own))]

    header = ["Seed", *(title for name in ("Total", "HiGHS", "CP-SAT") for title in (name, "Gap, %", "Seconds"))]
    print_table(f"{lanes:,} lanes and {carriers} carriers, in {seconds} s", header, map(row, seeds or SEEDS))


def small(folder: Path, *seeds: str) -> None:
    race(folder, 40, 6, 10, seeds)


def medium(folder: Path, *seeds: str) -> None:
    race(folder, 300, 12, 8, seeds)


def large(folder: Path, *seeds: str) -> None:
    race(folder, 2000, 40, 20, seeds)


if __name__ == "__main__":
    run_parts(__doc__, small, medium, large)
