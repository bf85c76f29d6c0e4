"""HTML, from the templates in this folder."""
