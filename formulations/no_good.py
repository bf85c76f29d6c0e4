"""A frontier by no-goods: a step for each point, and a last one that is infeasible.

Each step maximises a total that rises whenever a solution gets better, so its optimum c is undominated. A no-good then
excludes c and all that c dominates. It states that a solution is better than c in one of the figures that the order
compares. Outcomes are counted in steps here, so "better than c_i" means "at least c_i + 1". `step=` replaces that 1.

Pareto: u_i >= c_i + 1 for some i. That is AtLeast (see at_least.py) with n binaries, and each big-M is the distance
from c_i + 1 down to a lower bound on u_i. This is the method of Sylva and Crema, "A method for finding the set of
non-dominated vectors for multiple objective integer linear programs".

Sorted-Pareto: c is sorted, and u_(k) >= c_k + 1 for some rank k. A binary selects k, and AtLeast says that n - k + 1
outcomes reach that level. Of several ranks with the same c_k, only the last needs a binary, because if u_(k) exceeds
that value, so does every later rank. So each distinct value in c takes n + 1 binaries.

Lorenz: for some k, the sum of the k worst outcomes (see ordered_outcomes.py) exceeds that of c. The sum is convex in k,
and that of c is linear over ranks with the same value, so again only the ends of such a stretch need a binary. Each
distinct value in c takes one binary and n continuous variables. Two solutions with the same total can dominate each
other here, so the objective is the sum of those sums over all k.

`solve` uses the Lorenz no-good for Nash too, since nothing that it excludes has a greater product, and its LP
relaxation is much tighter than that of the sorted one. On a soft CSP, `frontier` uses the Pareto no-good for all three
orders: it counts the outcomes that reach each level, or adds up their shortfalls, and both are linear on tables.
"""

import milp_prefs as mp

estate = mp.Allocation({"ann": [6, 2, 1], "bo": [5, 3, 4], "cy": [4, 3, 0]}, items=["car", "cat", "sofa"])

*steps, last = mp.linearize(estate, mp.SortedPareto(), method="no-good")
print(steps[1])
print(sorted(step.solution().profile for step in steps))  # [[0, 0, 12], [0, 3, 9], [0, 4, 8], [0, 6, 7], [3, 4, 6]]
print(last.solution())  # None
