"""The whole frontier in one pass, by dynamic programming over states with dominance and bound sets."""
