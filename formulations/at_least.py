"""Leximin by AtLeast: a step for each rank, whose objective is the outcome on that rank.

AtLeast says that at least k of n constraints e_i >= 0 hold. Each gets a binary d_i that switches it off:

    e_i + M_i d_i >= 0        sum(d) <= n - k

With d_i = 0, the row is the constraint itself. With d_i = 1, it always holds, because M_i is the furthest that e_i can
lie below 0. `mp.add_at_least` adds these rows to a model of your own.

The k-th worst outcome is the greatest y for which at least n - k + 1 of the constraints u_i >= y hold. So step k is:

    maximise y        u_i + M d_i >= y        sum(d) <= k - 1

Its optimum v_k is then kept by another AtLeast, with v_k in place of y. A level that equals the one before it needs no
further rows. Each rank takes n binaries and n + 1 rows.

Step 1 needs no binaries. After it, no outcome is below v_1, so M is an upper bound on y minus v_1. Here that bound is
the k-th lowest of the outcomes' own upper bounds. `solve` has a tighter one: it maximises the sum of the k worst
outcomes in the LP relaxation, and subtracts the proven levels. Neither needs a declared bound on any variable.

This is algorithm 4 of Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks".
"""

import milp_prefs as mp

estate = mp.Allocation({"ann": [6, 2, 1], "bo": [5, 3, 4], "cy": [4, 3, 0]}, items=["car", "cat", "sofa"])

steps = list(mp.linearize(estate, mp.Leximin(), method="at-least"))
print(steps[1])
print([step.objective.value() for step in steps])  # [3.0, 4.0, 6.0]
print(steps[-1].solution().assignment)  # {'ann': ['car'], 'bo': ['sofa'], 'cy': ['cat']}
