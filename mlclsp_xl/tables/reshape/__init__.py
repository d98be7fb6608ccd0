"""Small steps from layout to layout, which bring the rows of an export to the form of our tables."""
