"""Carry-over and family setups as linear rows, for the MILP to keep and for the relaxation to price.

Y is 1 where an option has a lot. An option that can be carried has three more columns in each period: S if it
is set up, C if it is carried in, and Q if it is carried in and on again. A carry-over resource has A if any
option is carried through, and a row of Families has F if it is paid. After Sürie and Stadtler (2003):

    ready            S + C − Y ≥ 0
    one carried      1 − Σ_options C ≥ 0
    set up before    S[t − 1] + Q[t − 1] − C[t] ≥ 0
    carried in       C − Q ≥ 0
    carried through  A − Σ_options Q ≥ 0
    alone            1 − A − S − C + Q ≥ 0     no other option is set up or carried while one passes through
    family           F − S ≥ 0 on a carry-over resource, and else F − Y ≥ 0

No option is both carried in and set up: it would do as well without that carry-over.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mlclsp_xl.model import rules
from mlclsp_xl.model.arrays import Indices, Mask, Matrix, Vector
from mlclsp_xl.model.problem import NONE, ProblemData
from mlclsp_xl.model.result import SetupRow, SetupRule


class Entries(NamedTuple):
    row: Indices
    column: Indices
    value: Vector


class SetupRows:
    """slack + `own` × columns + `of_lots` × Y ≥ 0, where each column lies between 0 and its `upper`.

    Rows and columns come in runs of one for each period, and are numbered through. Y is numbered as the
    flattened options × periods, and the rows of `hours` as resources × periods.
    """

    def __init__(self, problem: ProblemData) -> None:
        self._problem, self._periods = problem, len(problem.periods)
        self.labels: list[SetupRow] = []  # one for each run of rows
        self._own: list[Entries] = []
        self._of_lots: list[Entries] = []
        self._hours: list[Entries] = []
        self._slack: list[Vector] = []
        self.carriable = np.flatnonzero(rules.can_be_carried(problem))
        self.lines = np.unique(problem.routing.resource[problem.carry_over[problem.routing.resource]])
        counts = [len(self.carriable)] * 3 + [len(self.lines), len(problem.family_setups.family)]
        self.size = sum(counts) * self._periods
        runs = np.split(np.arange(self.size).reshape(-1, self._periods), np.cumsum(counts)[:-1])
        self.set_up, self.carried, self.through, self.any_through, self.family = runs
        self.cost, self.upper = np.zeros(self.size), np.ones(self.size)
        self._add_carry_over()
        self._add_families()
        self.slack = np.concatenate([np.zeros(0), *self._slack])
        self.own, self.of_lots, self.hours = map(_joined, (self._own, self._of_lots, self._hours))

    @property
    def decisions(self) -> Indices:
        """The columns that a MILP must keep whole. The others then are."""
        return np.concatenate([self.set_up, self.carried, self.family]).ravel()

    def values_of(self, setups: Mask, carried: Mask, family_setups: Mask) -> Vector:
        problem, values = self._problem, np.zeros(self.size)
        through = np.zeros_like(carried)
        through[:, :-1] = carried[:, :-1] & carried[:, 1:]
        on_resource = np.zeros(problem.capacity.shape, bool)
        np.logical_or.at(on_resource, problem.routing.resource, through[problem.routing.option])
        values[self.set_up], values[self.carried] = setups[self.carriable], carried[self.carriable]
        values[self.through], values[self.any_through] = through[self.carriable], on_resource[self.lines]
        values[self.family] = family_setups
        return values

    def carried_in(self, values: Vector) -> Mask:
        """By option and period, from whole values of the columns."""
        carried = np.zeros(self._problem.option_shape, bool)
        carried[self.carriable] = values[self.carried] > 0.5
        return carried

    def allow_lots(self, values: Vector) -> Mask:
        """By option and period: where whole values of the columns let Y be 1."""
        own, of_lots = self.own, self.of_lots
        slack = self.slack + np.bincount(own.row, own.value * values[own.column], len(self.slack))
        allowed = np.ones(self._problem.option_shape, bool)
        allowed.flat[of_lots.column[slack[of_lots.row] < 0.5]] = False
        return allowed

    def _add_carry_over(self) -> None:
        problem, routing, options = self._problem, self._problem.routing, self.carriable
        set_up, carried, through = self.set_up, self.carried, self.through
        self.cost[set_up] = rules.option_setup_cost(problem)[options, None]
        self.upper[carried[:, 0]] = rules.starts_set_up(problem)[options]
        self.upper[through[:, -1]] = self.upper[self.any_through[:, -1]] = 0

        rows = self._new_rows("ready", options, NONE, 0.0)
        self._own += [_entries(rows, set_up, 1), _entries(rows, carried, 1)]
        self._of_lots.append(_entries(rows, self._runs(options), -1))
        rows = self._new_rows("set up before", options, NONE, 0.0)[:, 1:]
        self._own += [_entries(rows, each[:, :-1], 1) for each in (set_up, through)]
        self._own.append(_entries(rows, carried[:, 1:], -1))
        rows = self._new_rows("carried in", options, NONE, 0.0)
        self._own += [_entries(rows, carried, 1), _entries(rows, through, -1)]

        kept = problem.carry_over[routing.resource]
        option, resource = routing.option[kept], routing.resource[kept]
        own, line = np.searchsorted(options, option), np.searchsorted(self.lines, resource)
        self._hours.append(_entries(self._runs(resource), set_up[own], routing.setup_time[kept, None]))
        rows = self._new_rows("one carried", NONE, self.lines, 1.0)
        self._own.append(_entries(rows[line], carried[own], -1))
        rows = self._new_rows("carried through", NONE, self.lines, 0.0)
        self._own += [_entries(rows, self.any_through, 1), _entries(rows[line], through[own], -1)]
        rows = self._new_rows("alone", option, resource, 1.0)
        self._own += [
            _entries(rows, each, -1) for each in (self.any_through[line], set_up[own], carried[own])
        ]
        self._own.append(_entries(rows, through[own], 1))

    def _add_families(self) -> None:
        problem, families = self._problem, self._problem.family_setups
        self.cost[self.family] = families.setup_cost[:, None]
        timed = families.resource != NONE
        hours = families.setup_time[timed, None]
        self._hours.append(_entries(self._runs(families.resource[timed]), self.family[timed], hours))
        row, option = rules.family_members(problem)
        resource = families.resource[row]
        rows = self._new_rows("family", option, resource, 0.0)
        self._own.append(_entries(rows, self.family[row], 1))
        kept = np.isin(resource, self.lines)
        self._own.append(_entries(rows[kept], self.set_up[np.searchsorted(self.carriable, option[kept])], -1))
        self._of_lots.append(_entries(rows[~kept], self._runs(option[~kept]), -1))

    def _runs(self, owners: Indices) -> Indices:
        return owners[:, None] * self._periods + np.arange(self._periods)

    def _new_rows(self, rule: SetupRule, option: ArrayLike, resource: ArrayLike, slack: float) -> Indices:
        first = len(self.labels)
        options, resources = np.broadcast_arrays(option, resource)
        self.labels += [
            SetupRow(rule, *each) for each in zip(options.tolist(), resources.tolist(), strict=True)
        ]
        self._slack.append(np.full(len(options) * self._periods, slack))
        return self._runs(np.arange(first, len(self.labels)))


def _entries(rows: Indices, columns: Indices, values: Matrix | float) -> Entries:
    spread = np.broadcast_to(values, rows.shape).astype(float)
    return Entries(rows[spread != 0], columns[spread != 0], spread[spread != 0])


def _joined(entries: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*entries, strict=True)))
