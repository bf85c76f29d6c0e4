"""Global cost functions: constraints on many variables that are given by a rule, and never as a table."""
