"""The layouts of the main table. Each gives roles to the columns that hold the wishes."""
