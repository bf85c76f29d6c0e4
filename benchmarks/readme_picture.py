"""Redraws the picture in docs/choosing.md, from the values of the README's example. It needs the extra `plot`.

python benchmarks/readme_picture.py
"""

from pathlib import Path

from matplotlib.figure import Figure

import milp_prefs as mp

VALUES = {
    "Ann": {"car": 9, "piano": 7, "boat": 3, "desk": 2},
    "Bo": {"car": 5, "piano": 3, "boat": 8, "desk": 3},
    "Cy": {"car": 4, "piano": 5, "boat": 2, "desk": 1},
}


def main():
    figure = Figure(figsize=(7, 2.7), layout="constrained")
    for ax, preference in zip(figure.subplots(1, 2, sharey=True), (mp.Sum(), mp.Leximin()), strict=True):
        result = mp.solve(mp.Allocation(VALUES), preference)
        mp.plot(result, ax=ax)
        ax.set_title(f"{type(preference).__name__}: a total of {result.total}")
        ax.bar_label(ax.containers[0])
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_ylim(0, 18)
        ax.label_outer()
    figure.savefig(Path(__file__).parents[1] / "docs" / "images" / "sum-and-leximin.png", dpi=100)


if __name__ == "__main__":
    main()
