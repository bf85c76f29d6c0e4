"""The constraints of an allocation. Its model, its checks and its explanations all come from `rules.all_rules`."""
