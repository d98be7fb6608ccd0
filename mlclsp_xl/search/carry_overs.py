"""The carry-overs that suit given lots best."""

from mlclsp_xl.model.plan import Plan
from mlclsp_xl.model.problem import ProblemData


def with_best_carry_overs(problem: ProblemData, plan: Plan) -> Plan:
    """A plan whose carry-overs are chosen already stays as it is."""
    if plan.carried is not None or not problem.carry_over.any():
        return plan
    raise NotImplementedError
