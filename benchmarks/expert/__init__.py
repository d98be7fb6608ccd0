"""The expert peer: relax-and-fix, then fix-and-optimise, on a tight formulation with HiGHS.

It shares the textbook peer's rows for the rules, and no code with the product's solver.
"""
