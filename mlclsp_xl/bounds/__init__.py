"""Lower bounds on the cost of any plan, and the prices that prove them.

`lp_bound` and `capacitated_bound` are the ways in. Both maximise the dual function of a Lagrangean
relaxation (`lagrangean`), whose subproblems are in `single_item`, by an `ascent` or by `primal_dual` steps.
"""
