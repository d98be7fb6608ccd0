"""The Lagrangean relaxation, its dual function, and the best prices found for it."""
