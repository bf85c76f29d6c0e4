"""Objectives in order of priority: a step for each, which keeps what the earlier ones have reached.

If objective j has the optimum z_j, each later step has this row, for a cost:

    f_j(x) <= z_j + max(abs_tol, rel_tol * abs(z_j))

So a later objective chooses only among the solutions that the earlier ones accept. No weights are needed, and no
variables are added. If f_j moves in steps, the limit is rounded down to a step and then given half a step of room.
"""

import pulp

import milp_prefs as mp

model = pulp.LpProblem("fleet")
diesel, electric = (model.add_variable(name, 0, 10, "Integer") for name in ("diesel", "electric"))
model += diesel + electric >= 10, "vans"
cost = 30 * diesel + 40 * electric
emissions = 9 * diesel + 2 * electric

first, second = mp.linearize(model, mp.Minimize(cost, rel_tol=0.1), mp.Minimize(emissions))
print(second)
print(first.objective.value(), second.objective.value())  # 300.0 69.0
print(second.solution().assignment)  # {'diesel': 7, 'electric': 3}
