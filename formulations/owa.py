"""An ordered weighted average, OWA = sum(w_k u_(k)), in one step, for any weights that are not negative.

Let m_k be the least of the weights w_1 .. w_k, and m_(n+1) = 0. Let L_k be the sum of the k worst outcomes. Then:

    OWA = sum((m_k - m_(k+1)) L_k) + sum((w_k - m_k) u_(k))

Expanding each L_k shows that the first sum is sum(m_k u_(k)). The expressions for L_k (see ordered_outcomes.py) and for
u_(k) (see at_least.py) can be below their true values, but never above. None has a negative factor, so maximising
pushes each up to its true value.

Each k with m_k > m_(k+1) takes n continuous variables. Each k with w_k > m_k takes n binaries, which need bounds on the
outcomes. So weights that never rise need no binaries.

Without such bounds, `solve` solves the model once for each order of up to six outcomes, and refuses more. If a solver
cannot tell two totals apart, it finishes the proof with no-goods (see no_good.py).
"""

import milp_prefs as mp

estate = mp.Allocation({"ann": [6, 2, 1], "bo": [5, 3, 4], "cy": [4, 3, 0]}, items=["car", "cat", "sofa"])

(step,) = mp.linearize(estate, mp.OWA([2, 3, 1]))
print(step)
print(step.solution().profile, round(step.objective.value()))  # [0, 6, 7] 25
