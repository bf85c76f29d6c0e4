"""The 0-completion and the 1-completion of a soft CSP with unknown entries: a step for each.

The 0-completion has every unknown entry at its worst, and the 1-completion has it at its best. Each is an ordinary soft
CSP. In a fuzzy one, a solution is as good as its lowest score, so with the score u_i of each table (see tables.md):

    maximise y        u_i >= y

Call the two optima pref_0 and pref_1. A better entry never makes a solution worse, so the optimum of every completion
lies between them. If pref_0 is above 0, some solution is optimal in every completion exactly if pref_0 = pref_1, and
those solutions are then the optima of the 0-completion.

These are lemma 3 and theorem 1 of Gelain, Pini, Rossi, Venable and Walsh, "Elicitation strategies for soft constraint
problems with missing preferences: properties, algorithms and experimental studies".
"""

import milp_prefs as mp

trip = mp.SoftCSP("fuzzy")
trip.add_variable("by", ["plane", "ship"])
trip.add_variable("to", ["cuba", "crete"])
trip.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
trip.add_soft(["by", "to"], {("plane", "cuba"): 0.7, ("ship", "crete"): 0.9}, default=0.1, name="route")

worst, best = mp.linearize(trip)
print(best)
print(round(worst.objective.value(), 6), round(best.objective.value(), 6))  # 0.6 0.9
print(worst.solution().assignment)  # {'by': 'plane', 'to': 'cuba'}
print(best.solution().assignment)  # {'by': 'ship', 'to': 'crete'}
