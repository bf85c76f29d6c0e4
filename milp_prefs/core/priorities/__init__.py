"""How a user's preferences share the time of a run, what that run starts from, and which other solutions keep them."""
