"""The default way to the best prices: an augmented Lagrangean method."""
