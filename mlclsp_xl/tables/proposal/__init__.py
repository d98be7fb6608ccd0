"""Proposes the rows of Mapping. It guesses further than planning dares to, because the planner reviews it."""

from mlclsp_xl.tables.proposal.guesses import TO_CHECK
from mlclsp_xl.tables.proposal.rows import propose

__all__ = ["TO_CHECK", "propose"]
