"""The seconds from a form's export to a proven and reported result, for a whole command in a new process.

    python benchmarks/large_form.py [--students 5000] [--projects 300] [--seed 1]

Each student lists five projects, of which some are far more popular than others. There are a tenth more places
than students.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

CASES = {
    "Capacities": ["--items", "places.csv"],
    "Capacities, with a page and a workbook": ["--items", "places.csv", "-o", "a.html", "-o", "a.xlsx"],
    "Capacities of projects and of supervisors": ["--items", "places.csv", "--groups", "supervisors.csv"],
    "Capacities and least numbers": ["--items", "teams.csv"],
    "One place in each project": [],
}


def write_files(folder, students, projects, seed):
    def save(name, rows):
        with (folder / name).open("w", newline="") as file:
            csv.writer(file).writerows(rows)

    draw, places = np.random.default_rng(seed), round(1.1 * students / projects)
    appeal, titles = draw.lognormal(0, 0.6, projects), [f"Project {number}" for number in range(projects)]
    rows = [["Timestamp", "Email Address", "Your name", *(f"Choice {rank}" for rank in range(1, 6))]]
    for row, student in enumerate([*range(students), *draw.choice(students, students // 50)]):
        choices = [titles[project] for project in draw.choice(projects, 5, replace=False, p=appeal / appeal.sum())]
        stamp = time.strftime("%Y/%m/%d %H:%M:%S", time.gmtime(1_790_000_000 + 60 * row))
        rows.append([stamp, f"s{student}@example.org", f"Student {student}", *choices])
    save("form.csv", rows)
    save(
        "places.csv",
        [["Project", "Supervisor", "Max"], *([title, f"T{k // 3}", places] for k, title in enumerate(titles))],
    )
    save(
        "supervisors.csv", [["Supervisor", "Capacity"], *([f"T{k}", 3 * places - 2] for k in range(-(-projects // 3)))]
    )
    save("teams.csv", [["Project", "Min", "Max"], *([title, places // 2, places] for title in titles)])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("students", 5000), ("projects", 300), ("seed", 1)):
        parser.add_argument(f"--{name}", type=int, default=default)
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder), **vars(parser.parse_args()))
        print("| Limits | Seconds | Status |\n|---|---|---|")
        for name, options in CASES.items():
            command = [sys.executable, "-m", "milp_prefs", "solve", "form.csv", "--time-limit", "60", *options]
            started = time.perf_counter()
            output = subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout
            status = next(line for line in output.splitlines() if line.startswith("Status:"))
            print(f"| {name} | {time.perf_counter() - started:.1f} | {status.removeprefix('Status: ')} |", flush=True)


if __name__ == "__main__":
    main()
