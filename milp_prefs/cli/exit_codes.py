"""The exit codes of `milp-prefs`."""

PROVEN, DISAGREEMENT, BAD_INPUT, NO_OPTIMUM, STOPPED_EARLY = range(5)


class DryRunEnded(Exception):
    """The file has been read and described, which is all that was asked."""
