"""Reads the tables of items, agents and groups, and those of the pairs that are forbidden or fixed."""
