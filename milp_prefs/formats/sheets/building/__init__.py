"""Builds a problem from cells and their reading. Nothing here guesses."""
