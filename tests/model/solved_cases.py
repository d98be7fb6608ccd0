"""Random problems with their exact optima, solved once for the tests that share them."""

from functools import cache

from tests.exact_model import exact_optimum
from tests.random_cases import random_problem


@cache
def solved(rules, lines):
    """Rows of the seed, the problem, and its optimum or None."""
    problems = {seed: random_problem(seed, rules, lines) for seed in range(100)}
    return [(seed, problem, exact_optimum(problem)) for seed, problem in problems.items()]
