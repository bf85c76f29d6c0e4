"""Search routines compiled with numba, and the arrays that they work on.

Importing a module that contains kernels imports numba, which is slow, so methods do that only when they need one.
Kernels allocate no memory: their state is in named tuples of arrays. An argument `flag` is that of a deadline, through
which they count their work and are told to stop: see `stopping`.
"""
