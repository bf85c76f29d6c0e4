"""A module for each command. Its function `run` takes the parsed arguments, and returns the exit code."""
