"""Which form a sheet has, and which of its columns holds what."""
