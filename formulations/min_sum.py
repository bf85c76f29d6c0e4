"""A soft CSP with the least sum of costs, in one step.

Each variable has a binary x_v for each of its values, of which exactly one is 1. In the tuple encoding, each allowed
tuple t of a table has a binary z_t, and the step is:

    minimise sum(cost_t z_t)        sum(z_t for the table's tuples t that contain v) = x_v

Once the x_v are 0 or 1, the z_t of the tuple that is taken is 1 and the others are 0, so the objective is the true sum.
tables.md has the other encodings, "direct" and "mixed".

A solution with the least sum is also undominated under Sorted-Pareto, since one that dominated it would have a lower
sum. no_good.py lists all such solutions.
"""

import milp_prefs as mp

trip = mp.SoftCSP("weighted")
trip.add_variable("by", ["plane", "ship"])
trip.add_variable("to", ["cuba", "crete"])
trip.add_soft(["by"], {"plane": 2, "ship": 3}, name="fatigue")
trip.add_soft(["by", "to"], {("plane", "crete"): 4, ("ship", "crete"): 2}, default=9, name="price")

(step,) = mp.linearize(trip, mp.Sum(), method="tuple")
print(step)
print(step.objective.value(), step.solution().assignment)  # 5.0 {'by': 'ship', 'to': 'crete'}
