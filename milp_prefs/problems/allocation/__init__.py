"""Items to share among agents, by their values or by their ranked choices."""

from milp_prefs.problems.allocation.problem import Allocation

__all__ = ["Allocation"]
