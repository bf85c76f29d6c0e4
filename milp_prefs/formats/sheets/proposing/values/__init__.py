"""Proposes what the values of the main table mean."""
