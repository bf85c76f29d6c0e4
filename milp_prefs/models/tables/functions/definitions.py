"""The meaning of each global function, under the name and with the parameters that toulbar2 gives it.

They follow toulbar2's manual where toulbar2 1.4 differs from it. A `clique`, and the limits of a `knapsackc`, hold even
if a file lacks the binary constraints that toulbar2 expects beside them, and the measure `edit` is the true distance.

A signature lists the parameters in the order of a wcsp file. In it, `w` is a word, `i` a whole number, `c` a cost, `n`
any number, `v` a variable and `x` a value. The letters in `COUNTED` are numbered from 0. Brackets make a list, whose
entries are rows if there are several letters, and a star means one for each variable of the scope.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from milp_prefs.models.tables.functions import counts, languages
from milp_prefs.models.tables.functions.counting import Counting
from milp_prefs.models.tables.functions.paths import ShortestPath
from milp_prefs.models.tables.functions.trees import SpanningTree, spanning_tree


class Definition(NamedTuple):
    define: Callable[..., Counting | ShortestPath | SpanningTree]
    signature: str
    metrics: str = ""
    forms_by_metric: Mapping[str, Mapping[str, str]] = {}
    """The parameters that have another form under some metric."""


COUNTED = {"s": ("state", "nb_states"), "g": ("symbol", "nb_symbols"), "t": ("terminal", "nb_values")}
"""For each of these letters, what it stands for, and the parameter that says how many of those there are."""
_AUTOMATON = "metric:w cost:c nb_states:i starts:[s] ends:[s] transitions:[sxs]"
_BOUNDS = "metric:w cost:c bounds:[xii]"
_BY_GAP = "hard lin quad"
_GRAMMAR = Definition(
    languages.grammar,
    "metric:w cost:c nb_symbols:i nb_values:i start:g terminals:[gt] non_terminals:[ggg]",
    "var weight",
    {"weight": {"terminals": "[gtc]", "non_terminals": "[gggc]"}},
)
_COMPARISONS = {">=": (0, None), ">": (1, None), "<=": (None, 0), "<": (None, -1), "=": (0, 0)}
DEFINITIONS = {
    "salldiff": Definition(counts.all_different, "metric:w cost:c", "var dec decbi"),
    "salldiffdp": Definition(counts.all_different, "metric:w cost:c", "var"),
    "salldiffkp": Definition(counts.all_different, "metric:w cost:c", "hard"),
    "alldiff": Definition(counts.all_different_except, "exceptedvalues:[x] deltacosts:[in]"),
    "walldiff": Definition(counts.all_different, "metric:w cost:c", _BY_GAP),
    "sgcc": Definition(counts.cardinality, _BOUNDS, "var dec wdec", {"wdec": {"bounds": "[xiicc]"}}),
    "sgccdp": Definition(counts.cardinality_by_value, _BOUNDS, "var"),
    "sgcckp": Definition(counts.cardinality_by_value, _BOUNDS, "hard"),
    "gcc": Definition(counts.hard_cardinality, "bounds:[xii] deltacosts:[in]"),
    "wgcc": Definition(counts.cardinality, _BOUNDS, _BY_GAP),
    **dict.fromkeys(("samong", "samongdp"), Definition(counts.among, "metric:w cost:c min:i max:i values:[x]", "var")),
    "wamong": Definition(counts.among, "metric:w cost:c values:[x] min:i max:i", _BY_GAP),
    "wvaramong": Definition(counts.among_to_last, "metric:w cost:c values:[x]", "hard"),
    "wsum": Definition(counts.plain_sum, "metric:w cost:c comparator:w to:i", _BY_GAP),
    "wvarsum": Definition(counts.sum_to_last, "metric:w cost:c comparator:w", "hard"),
    "knapsack": Definition(counts.knapsack, "capacity:i weights:i*"),
    "knapsackc": Definition(counts.knapsack_with_conflicts, "capacity:i weights:i* conflicts:[[vx]]"),
    "knapsackp": Definition(counts.knapsack_by_variable, "capacity:i weightedvalues:[xi]*"),
    "knapsackv": Definition(counts.knapsack_by_value, "capacity:i weightedvalues:[vxi]"),
    "linear": Definition(counts.linear, "cost:c min:[n] max:[n] weightedvalues:[vxn]"),
    "sregular": Definition(languages.regular, _AUTOMATON, "var edit"),
    "sregulardp": Definition(languages.regular, _AUTOMATON, "var"),
    "wregular": Definition(languages.weighted_regular, "nb_states:i starts:[sc] ends:[sc] transitions:[sxsc]"),
    **dict.fromkeys(("sgrammar", "sgrammardp"), _GRAMMAR),
    **dict.fromkeys(("max", "smaxdp"), Definition(counts.maximum, "defaultcost:c tuples:[vxc]")),
    **dict.fromkeys(("MST", "smstdp"), Definition(spanning_tree, "")),
    "woverlap": Definition(counts.overlap, "metric:w cost:c comparator:w to:i", _BY_GAP),
    "wsame": Definition(counts.same_counts, "metric:w cost:c", _BY_GAP),
    "wsamegcc": Definition(counts.same_counts, _BOUNDS, _BY_GAP),
    "ssame": Definition(counts.same, "cost:c vars1:[v] vars2:[v]"),
    "clique": Definition(counts.clique, "rhs:i values:[x]*"),
    **dict.fromkeys(("wdiverse", "whdiverse", "wtdiverse"), Definition(counts.diverse, "distance:i values:x*")),
    **{name: Definition(counts.arithmetic(*limits), "cst:i delta:i") for name, limits in _COMPARISONS.items()},
    "disj": Definition(counts.disjunction, "cstx:i csty:i cost:c"),
    "sdisj": Definition(counts.optional_disjunction, "cstx:i csty:i xmax:i ymax:i costx:c costy:c"),
}
"""Only "linear" is this package's own."""
UNIT_COSTS = tuple(_COMPARISONS)
"""These have no parameter for their cost, which is 1 in the file's own unit."""
ARITHMETIC = (*UNIT_COSTS, "disj", "sdisj")
"""The functions that compare two variables as numbers."""
