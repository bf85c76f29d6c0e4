"""The command line and its exit codes. A command's module is loaded only when the arguments are known."""

PROVEN, DISAGREEMENT, BAD_INPUT, NO_OPTIMUM, STOPPED_EARLY = range(5)


class DryRunEnded(Exception):
    """The file has been read and described, which is all that was asked."""
