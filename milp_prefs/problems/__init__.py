"""The problems that users build. Each says what is feasible, and what the outcomes of a solution are."""
