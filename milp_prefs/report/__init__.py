"""Results as text, files and pictures.

The modules `of_...` say what there is to show, `copies` which of it goes round, and the others in which format.
"""

from milp_prefs.report import of_explanations, of_lotteries, of_results  # noqa: F401 (they register their documents)
