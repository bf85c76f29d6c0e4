"""How close the worst-off pupil is to the bound on a day of workshops in three periods, with friends.

    python benchmarks/school_day.py [--pupils 600] [--workshops 20] [--seconds 10] [--seeds 3]

Every workshop runs in every period, some are far more popular than others, and there are a tenth more places than
pupils. A third of the pupils have named a friend who has named them too, and list the same workshops in an order of
their own. A further sixth have named somebody who has not. An outcome is the sum of a pupil's three ranks.
"""

import argparse

import numpy as np

import milp_prefs as mp

PERIODS = ("morning", "noon", "afternoon")


def school_day(pupils, workshops, seed, *, is_one_ranking):
    draw = np.random.default_rng(seed)
    names = [f"workshop {number}" for number in range(workshops)]
    appeal = draw.lognormal(0, 0.5, workshops)
    paired = pupils // 6 * 2

    def rankings(length):
        lists = [draw.choice(names, length, replace=False, p=appeal / appeal.sum()).tolist() for _ in range(pupils)]
        for pupil in range(1, paired, 2):
            order = np.argsort(np.arange(length) + draw.normal(0, 1.5, length))
            lists[pupil] = [lists[pupil - 1][place] for place in order]
        return lists

    friends = {pupil: [pupil ^ 1] for pupil in range(paired)}
    friends |= {pupil: [int(draw.integers(paired))] for pupil in range(paired, pupils // 2)}
    rules = {"ranks": True, "copies": round(1.1 * pupils / workshops), "friends": friends}
    if is_one_ranking:
        return mp.Allocation(dict(enumerate(rankings(8))), rounds=dict.fromkeys(PERIODS, names), **rules)
    by_period = zip(*(rankings(5) for _ in PERIODS), strict=True)
    choices = {pupil: dict(zip(PERIODS, lists, strict=True)) for pupil, lists in enumerate(by_period)}
    return mp.Allocation(choices, once=True, **rules)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("pupils", 600), ("workshops", 20), ("seconds", 10), ("seeds", 3)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    print("| Choices | Seed | Places filled | Worst-off | Bound | Levels proven | Wishes met | Seconds | Status |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name, is_one_ranking in (("One ranking of 8", True), ("5 for each period", False)):
        for seed in range(1, options.seeds + 1):
            problem = school_day(options.pupils, options.workshops, seed, is_one_ranking=is_one_ranking)
            result = mp.solve(problem, time_limit=options.seconds)
            placing, leximin, wishes = result.stages
            bound = leximin.levels[0] if leximin.levels else leximin.bound
            figures = (*placing.reached, *result.profile[:1], bound, len(leximin.levels), *wishes.reached)
            print(f"| {name}", seed, *figures, f"{result.seconds:.1f}", f"{result.status} |", sep=" | ", flush=True)


if __name__ == "__main__":
    main()
