"""The method "bundles", which is branch and price with column enumeration. A column is one agent's bundle of items.

Leximin is reduced to a series of feasibility problems, each given as `Targets`: can every agent take a bundle that
either reaches the top level, or lies on a lower level whose capacity is not used up? Each is solved in four steps.

1. Column generation on an LP finds prices for the shared rows and for the levels.
2. At any prices, the bundles of a solution cost no more than all the capacity does. The *budget* is the price of that
   capacity less the cost of each agent's cheapest bundle. A negative budget proves infeasibility.
3. Otherwise the bundles whose reduced cost is within the budget are enumerated, and a depth-first search picks one for
   each agent.
4. If there are too many bundles for that, the search branches, and prices each child again.

All prices are valid, so a poor LP solution slows the search but cannot change its answer.

- `structure` recognises the models that the method can solve.
- `two_sided_rows` reads those that are no pure packing, since they have costs or lower limits.
- `slack_agents` reformulates small knapsack rows, so that prices give a tighter bound.
- `master` is the LP of step 1, and `pricing` the column generation around it.
- `column_pool` does steps 2 and 3, with the searches in `kernels.bundles`.
- `branching` chooses the children in step 4.
- `feasibility` puts the steps together.
- `level_search` chooses the targets, which `next_level` writes down. Its first prices may come from `relaxation`.
"""
