"""Ways to the best prices that solve a restricted primal LP at each step, and so can prove the optimum."""
