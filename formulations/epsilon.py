"""The Pareto frontier by the epsilon-constraint loop, which needs no binaries and no big-M.

With two objectives, each point takes two steps:

    maximise u_1        subject to u_2 >= epsilon
    maximise u_2        subject to u_2 >= epsilon, and u_1 at its optimum

The second step makes sure that the point is undominated. Then epsilon is put one step above the point's u_2. Every
solution that this skips is no better in either objective, so when the first step is infeasible, no point is missing.

With more objectives, the part that is still to be searched is a list of boxes, each with a lower limit for each
objective. The second step maximises the total of all objectives but the first. A new point splits each box that it lies
in, into one box for each objective in which a solution could be better. A box is dropped when its step is infeasible.
"""

import milp_prefs as mp

estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]}, items=["car", "cat"])

steps = list(mp.linearize(estate, mp.Pareto(), method="epsilon"))
print(steps[3])
points = [tuple(step.solution().outcomes.values()) for step in steps if step.is_point]
print(points)  # [(9, 0), (5, 3), (0, 5)]
print(steps[-1].solution())  # None
