"""Simulated annealing on lot sizes. From the top down: population, metropolis, moves, repairs, shifts."""
