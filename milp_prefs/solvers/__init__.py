"""The solvers: HiGHS, any PuLP solver, CP-SAT, toulbar2 and our own branch and bound for integer models."""
