"""Random numbers for kernels, from a state that the caller keeps."""

import numpy as np

from milp_prefs.arrays import Bits
from milp_prefs.kernels.compiler import helper


@helper
def uniform(state: Bits) -> float:
    """A random number from 0 to below 1, by a linear congruential generator. `state` has one entry."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64(state[0] >> np.uint64(11)) * 2.0**-53
