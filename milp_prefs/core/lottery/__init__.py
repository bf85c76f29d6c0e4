"""The run that finds a lottery, and what is done to a lottery afterwards."""
