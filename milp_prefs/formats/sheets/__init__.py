"""Allocations and budgets from the sheets in which people keep values, choices and limits."""
