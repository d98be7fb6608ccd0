"""Simulated annealing on the setups, with the cheapest quantities for each trial from a linear program."""
