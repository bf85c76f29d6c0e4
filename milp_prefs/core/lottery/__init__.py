"""The question for a lottery, its board, and what is done to a lottery afterwards."""
