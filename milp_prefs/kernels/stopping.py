"""How kernels count their work and learn that they must stop, through the `flag` of a deadline."""

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.runtime.deadline import STOP, WORK, WORK_LIMIT


@helper
def must_stop(flag: Ints, nanoseconds: int) -> bool:
    """Charge work that takes about this long, and say whether the search must end."""
    flag[WORK] += nanoseconds
    if flag[WORK] >= flag[WORK_LIMIT]:
        flag[STOP] = 1
    return flag[STOP] != 0
