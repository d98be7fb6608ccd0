"""What a planner decides. Stock, load and cost follow from it, and are the checker's to derive."""

from dataclasses import dataclass

from mlclsp_xl.model.arrays import Mask, Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """Every part of the program hands plans on in this form, so a further decision is a further field."""

    lots: Matrix  # by item and the period in which they start; finite, and 0 or more

    @property
    def setups(self) -> Mask:
        """Where an item pays a setup."""
        return self.lots > 0
