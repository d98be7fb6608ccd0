"""The subproblems of the relaxation: one item's cheapest plan at given prices."""
