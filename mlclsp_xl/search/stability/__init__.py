"""Under Stability: of the plans that cost little more than the cheapest, the one that changes least."""
