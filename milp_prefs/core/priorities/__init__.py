"""How a user's preferences share the time of a run, and what that run starts from."""
