"""Methods for frontiers that have infinitely many points, because several objectives are continuous."""
