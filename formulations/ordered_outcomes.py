"""Leximin by ordered outcomes: step k maximises the sum of the k worst outcomes, with no binaries and no big-M.

The shortfall from a level t is S(t) = sum(max(0, t - u_i)). With a variable g_i for each outcome's gap, it is linear:

    g_i >= t - u_i        g_i >= 0        S(t) = min sum(g)

The expression k t - S(t) rises with t as long as fewer than k outcomes are below t, and does not rise after that. So it
has its maximum at t = u_(k), where it is the sum of the k worst outcomes. That holds with integer variables too. Step k
maximises it, and later steps keep its optimum. Each k takes n continuous variables and n rows.

This is the approach of Ogryczak and Śliwiński, "On direct methods for lexicographic min-max optimization".

`solve` uses shortfalls in three further ways:

- Its method `shortfalls` minimises S(v) for rising whole numbers v.
- It keeps proven levels v_1 < v_2 < ... by rows that let no S(v_j) grow. By induction, the worst outcomes equal the
  proven levels below v_j. They use up the whole of the allowed shortfall from v_j, so all other outcomes reach v_j.
- If no coefficient is more than 12 steps, the gaps are integer, and each row gets a mixed-integer rounding cut for each
  of its coefficients. For example, g + 2y + m >= 5 gets the cut g + y + m >= 3, which stops the LP relaxation from
  reaching 5 with two and a half things that are worth 2.
"""

import milp_prefs as mp

estate = mp.Allocation({"ann": [6, 2, 1], "bo": [5, 3, 4], "cy": [4, 3, 0]}, items=["car", "cat", "sofa"])

steps = list(mp.linearize(estate, mp.Leximin(), method="ordered-outcomes"))
print(steps[1])
print([round(step.objective.value()) for step in steps])  # [3, 7, 13]
