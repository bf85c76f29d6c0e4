"""What methods work with: a question that nobody changes, a board for what is known, and each thread's workspace."""
