"""A lexicographic CSP: a step for each variable, the most important first.

The binary [x = v] says that the variable x has the value v (see tables.md). If r(v) is the rank of v, with 0 for the
best value, then the rank of x is linear:

    rank(x) = sum(r(v) [x = v])

Each step minimises one variable's rank, and keeps the ranks of the more important variables. Where the order of the
values depends on other variables, the rank is a table over those too, and is encoded like any other table.

This is the staged search of Freuder, Heffernan, Wallace and Wilson, "Lexicographically-ordered constraint satisfaction
problems".
"""

import milp_prefs as mp

trip = mp.SoftCSP()
trip.add_variable("by", ["plane", "ship", "train"])
trip.add_variable("to", ["cuba", "crete", "rome"])
trip.add_hard(["by", "to"], forbidden=[("train", "cuba"), ("train", "crete"), ("ship", "cuba")])

steps = list(mp.linearize(trip, mp.ValueOrder({"to": ["crete", "rome", "cuba"], "by": ["train", "ship", "plane"]})))
print(steps[1])
print([step.objective.value() for step in steps])  # [0.0, 1.0]
print(steps[1].solution().assignment)  # {'by': 'ship', 'to': 'crete'}
