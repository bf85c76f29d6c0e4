"""The epsilon-constraint method, which searches the outcome space box by box."""
