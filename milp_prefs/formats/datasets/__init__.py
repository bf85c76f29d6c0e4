"""The formats of public collections of auctions, budgets and rankings."""
