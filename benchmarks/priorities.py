"""What later priorities gain under a time limit: a ward's nights, weekends and wishes, beside its nights alone.

    python benchmarks/priorities.py FOLDER [--seconds 10] [--seeds 1 2 3]

FOLDER has `everyday.py`, as for everyday_models.py. Each cell has the highest cost of a nurse, and the lowest.
"""

import argparse
import sys

import milp_prefs as mp


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    options = parser.parse_args()
    sys.path.insert(0, options.folder)
    import everyday

    print("| Seed | Priorities | Nights | Weekends | Wishes | Total of wishes |\n|---|---|---|---|---|---|")
    for seed in options.seeds:
        model, *priorities = everyday.ward(24, 28, seed)
        for count in (1, 3):
            result = mp.solve(model, *map(mp.Leximax, priorities[:count]), time_limit=options.seconds)
            costs = [list(map(result.value, priority)) for priority in priorities]
            cells = " | ".join(f"{max(each)} to {min(each)}" for each in costs)
            print(f"| {seed} | {count} | {cells} | {sum(costs[-1])} |", flush=True)


if __name__ == "__main__":
    main()
