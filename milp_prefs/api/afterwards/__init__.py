"""What is worked out once a run has its solution."""
