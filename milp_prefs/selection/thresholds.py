"""The figures by which methods are chosen and scheduled. They were measured on two cores, and times are in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Thresholds:
    tiny_linear_model: int = 40
    """With up to this many variables, a leximin MILP is done before numba has been imported."""
    small_network: int = 300
    """With up to this many variables, the same holds for a network."""
    large_linear_model: int = 1500
    """From this many variables on, no proof is quick, so the local search starts at once."""
    largest_search: int = 100_000
    """With more variables, neither the bundle search nor a plain search gets anywhere."""
    many_pairs: int = 1_000_000
    """An allocation that would have more variables than this is solved on a part of its pairs."""
    rows_of_a_knapsack: int = 14
    """A model with up to this many constraints counts as a knapsack."""
    many_ties: int = 100
    head_start_of_diving: float = 0.75
    """If so many rows make two variables equal, `diving` opens, and runs alone for at most so long."""
    tiny_knapsack: int = 12
    """With up to this many variables, the same holds for a whole frontier."""
    small_knapsack: int = 30
    """With up to this many, it usually holds if there are only two objectives."""
    tiny_soft_csp: int = 150
    """With up to this many values and listed tuples, a MILP is done before anything else has started."""
    many_tables: int = 5000
    """From this many on, each of the MILPs of a frontier takes longer than a head start, so the search goes first."""
    large_bundle: int = 15
    """From this many items an agent on, the LP is nearly exact and the bundles are countless, so the MILP is faster."""
    large_two_sided_bundle: int = 20
    """The same for models with costs or lower limits."""
    outcomes_in_one_solve: int = 4
    """With up to this many, CP-SAT optimises all levels of leximin at once."""
    levels_per_table: int = 4
    """With up to this many distinct values for each table, it pays to count the tables on each level."""
    crowded_level: int = 50
    """With this many agents for each level, `option-counts` is not started again for a better solution."""
    many_quota_variables: int = 2000
    """From this many on, if they are at least half of all variables, the model is first solved without them."""
    many_agents: int = 20
    agents_per_decision: int = 2
    few_decisions: int = 200
    """With at least so many agents, in all and for each variable, and at most so many variables, `decisions` runs."""
    short_enumeration: int = 4_000_000
    """With up to this many points times distinct agents, all points are compared before numba has been imported."""
    most_objectives_for_boxes: int = 7
    """With more, the search region of the epsilon-constraint method has too many boxes."""
    few_rows_for_states: int = 40
    share_of_states: float = 12
    """With up to so many rows, the dynamic program gets this many times as much time as each other method."""
    head_start_of_states: float = 0.04
    """How long it runs alone, for each unit of its share."""
    few_outcomes: int = 4
    """With up to this many, the boxes of a tiny model are done before numba has been imported."""

    head_start: float = 0.25
    """How long the likely winner of a race runs alone. Most small problems are done by then."""
    head_start_on_toulbar2: float = 0.02
    """The same for a MILP that races toulbar2."""
    head_start_on_cpsat: float = 0.1
    """The same for HiGHS on a model that suits CP-SAT."""
    search_beside_two: float = 1.5
    """When the local search joins those two."""
    trial_of_the_favourite: float = 1.5
    """How long a MILP that is very likely to win its race runs before it starts anew in a child process."""
    neighbourhoods_after: float = 2.0
    """When toulbar2's neighbourhood search joins the race."""
    head_start_per_agent: float = 0.0002
    """The same for `decisions`, which would have to share Python with the setting up of a large MILP."""
    short_try: float = 0.75
    """How long the less likely method of a race runs before it leaves its thread to the local search."""
    rejoin_after: float = 6.0
    """When that method or CP-SAT joins the race, unless the local search gives up earlier."""
    opening_share: float = 0.15
    """The length of the MILP's opening turn in a repeatable run, as a share of a usual turn."""
    search_after: float = 0.3
    """How long a MILP gets on a small frontier to spare the user the import of numba."""


THRESHOLDS = Thresholds()
