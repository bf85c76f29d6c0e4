"""Lotteries for panels, beside the package sortition-algorithms.

    python benchmarks/panels.py [--data FOLDER] [--limit 120]

Without a licence for Gurobi, that package has no leximin. It is therefore run with maximin, which settles only the
least chance, on its default solver HiGHS. Each run has a process of its own. The time to load the
peer is not counted, so the ratio is to our second call, unless our first takes more than five seconds.
"""

import argparse
import logging
import time
from pathlib import Path

import numpy as np
from processes import isolated

import milp_prefs as mp

FEATURES = (2, 5, 6, 4, 3, 5, 2)
POOLS = [(404, 40, 1, 0.1, 0), (1727, 110, 1, 0.1, 0), *((2000, 100, seed, 0.1, 0) for seed in (1, 2, 3))]
POOLS += [(2000, 100, 1, 0, 0), (2000, 100, 1, 0.1, 300)]


def generated(volunteers, size, seed, slack, couples):
    """The quotas follow the population, to within `slack`. Some groups volunteer several times as often as others."""
    draw, people, quotas = np.random.default_rng(seed), {f"p{k}": {} for k in range(volunteers)}, {}
    for category, count in enumerate(FEATURES):
        shares = draw.dirichlet(np.full(count, 6))
        pool = shares * draw.lognormal(0, 0.6, count)
        for person, feature in zip(people.values(), draw.choice(count, volunteers, p=pool / pool.sum()), strict=True):
            person[f"c{category}"] = f"f{feature}"
        limits = np.floor(size * shares * (1 - slack)), np.ceil(size * shares * (1 + slack))
        quotas[f"c{category}"] = {
            f"f{k}": (int(low), int(high)) for k, (low, high) in enumerate(zip(*limits, strict=True))
        }
    return mp.Panel(people, quotas, size, households=[[f"p{2 * k}", f"p{2 * k + 1}"] for k in range(couples)])


def ours(panel, limit):
    """The seconds of a first call, which loads the solvers, and those of a second."""
    seconds = []
    while len(seconds) < 2 and sum(seconds) < 5:
        started, chances = time.perf_counter(), mp.lottery(panel, time_limit=limit)
        seconds.append(time.perf_counter() - started)
    return seconds[0], seconds[-1], chances.profile[0] if chances.status == "optimal" else None


def peer(panel):
    logging.disable()
    from sortition_algorithms.committee_generation.maximin import find_distribution_maximin
    from sortition_algorithms.features import read_in_features
    from sortition_algorithms.people import read_in_people
    from sortition_algorithms.settings import Settings

    head = ["feature", "value", "min", "max"]
    features = read_in_features(head, [dict(zip(head, map(str, quota[:4]), strict=True)) for quota in panel.quotas])[0]
    homes = {name: home[0] for home in panel.households for name in home}
    rows = [{"id": name, "home": homes.get(name, name), **person} for name, person in panel.people.items()]
    people = read_in_people(list(rows[0]), rows, features, Settings("id", ["home"]))[0]
    started = time.perf_counter()
    panels, probabilities, _ = find_distribution_maximin(features, people, panel.size, ["home"] * bool(homes))
    seconds = time.perf_counter() - started
    return seconds, min(
        sum(p for members, p in zip(panels, probabilities, strict=True) if n in members) for n in panel.people
    )


def cases(data):
    for name, size in (("example_small_20", 20), ("sf_22", 22), ("example_large_200", 200)) if data else ():
        files = (Path(data) / "panels" / f"{name}_{part}.csv" for part in ("respondents", "categories"))
        yield name, mp.Panel(*files, size)
    for pool in POOLS:
        remarks = ", tight quotas" * (not pool[3]) + f", {pool[4]} couples" * bool(pool[4])
        yield f"generated, seed {pool[2]}{remarks}", generated(*pool)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", help="a folder with panels/, the files of Flanigan and others")
    parser.add_argument("--limit", type=float, default=120)
    parser.add_argument("--peer-up-to", type=int, default=2000, help="the largest pool that the peer is given")
    arguments = parser.parse_args()
    limit = arguments.limit
    mp.lottery(generated(300, 20, 1, 0.2, 0))  # compiles the search
    print(
        "| Pool | Seats of volunteers | Least chance | Ours, first call | Ours, loaded | Peer, maximin | Ratio |\n"
        + "|---" * 7
        + "|"
    )
    for name, panel in cases(arguments.data):
        first, seconds, least = isolated(ours, panel, limit, limit=limit + 30)
        cells = [name, f"{panel.size} of {len(panel.people):,}", "not proven" if least is None else f"{least:.4f}"]
        cells += [f"{first:.2f}", f"{seconds:.2f}", "not run", ""]
        if len(panel.people) <= arguments.peer_up_to:
            best = isolated(peer, panel, limit=limit)
            assert best is None or least is None or best[1] <= least + 1e-5
            theirs, mark = (best[0], "") if best else (limit, ">")
            cells[-2:] = f"{mark}{theirs:.1f}", f"{mark}{theirs / seconds:.0f}"
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
