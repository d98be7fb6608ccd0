"""What carry-over saves, against the same lots with a setup for each."""

import numpy as np

from mlclsp_xl.model.arrays import Matrix
from mlclsp_xl.model.checker import CheckedPlan, check_plan
from mlclsp_xl.model.notes import amount
from mlclsp_xl.model.plan import Plan
from mlclsp_xl.report.wording import counted, money


def saved_hours(plan: CheckedPlan) -> Matrix:
    """By resource and period. A setup that is done ahead counts against the period that does it."""
    return _without_carry_over(plan).setup_hours - plan.setup_hours


def savings_sentence(plan: CheckedPlan) -> str:
    """Empty where no resource has carry-over."""
    if not plan.problem.carry_over.any():
        return ""
    plain = _without_carry_over(plan)
    count = int(np.count_nonzero(plain.setups) - np.count_nonzero(plan.setups))
    if count <= 0:
        return "Carry-over saves no setup."
    hours, cost = (plain.setup_hours - plan.setup_hours).sum(), plain.costs.setup - plan.costs.setup
    return f"Carry-over saves {counted(count, 'setup')}: {amount(hours)} h, and {money(cost)} of setup cost."


def _without_carry_over(plan: CheckedPlan) -> CheckedPlan:
    return check_plan(plan.problem, Plan(plan.option_lots))
