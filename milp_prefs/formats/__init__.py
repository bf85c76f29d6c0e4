"""File formats. Each is declared as a `Format` in `declarations`, and `files` chooses among them."""
