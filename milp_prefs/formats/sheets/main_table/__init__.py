"""Reads the table that says what each agent wants."""
