"""Readers for the models that users write in PuLP, Pyomo, linopy and CP-SAT. A model is left as it is, values aside."""
