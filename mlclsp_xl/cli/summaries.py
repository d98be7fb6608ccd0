"""What the commands print when they end, and while they run."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np

from mlclsp_xl.model.input_report import InputReport
from mlclsp_xl.model.notes import InputError, LotsError, Note, amount
from mlclsp_xl.model.result import Bounds, Progress, Result
from mlclsp_xl.report import input_report
from mlclsp_xl.report.cells import periods_of
from mlclsp_xl.report.comparison import verdict
from mlclsp_xl.report.wording import (
    alerts,
    counted,
    headline,
    money,
    percent,
    receipts_to_reschedule,
    short_name,
    warning_lines,
)

_MOST_NOTES = 8


def plan_lines(result: Result) -> list[str]:
    plan = result.plan
    kinds = ", ".join(f"{kind} {money(cost)}" for kind, cost in plan.costs._asdict().items() if cost)
    rows = [("Cost", money(plan.cost), kinds)]
    if result.lower_bound is not None:
        rows.append(("Lower bound", money(result.lower_bound), f"gap {percent(result.gap or 0)}"))
    changed = "" if result.lots_changed is None else f"{result.lots_changed:,} changed from the previous plan"
    rows.append(("Lots", f"{np.count_nonzero(plan.option_lots):,}", changed))
    if plan.problem.carry_over.any():
        continued = counted(int(np.count_nonzero(plan.option_lots[plan.carried])), "lot")
        rows.append(("Setups", f"{np.count_nonzero(plan.setups):,}", f"{continued} carried over"))
    if len(plan.family_setups):
        rows.append(("Family setups", f"{np.count_nonzero(plan.family_setups):,}", ""))
    if plan.feasible:
        rows += _dearest_hour(result.bounds)
    rows.append(("Seconds", f"{result.seconds:.1f}", ""))
    table = _aligned(rows, right={1}, indent="  ")
    lines, receipts = alerts(result), receipts_to_reschedule(result)
    lines += [receipts] if receipts and not any(receipts in line for line in lines) else []
    return [headline(result), *lines, *table, *_note_lines(result.notes)]


def bound_lines(bounds: Bounds) -> list[str]:
    if bounds.lower_bound is None:
        return ["Infeasible: no plan can keep every rule. `mlclsp-xl plan` says why.", *_remarks(bounds)]
    rows = [
        ("Single item", money(bounds.single_item), "the paper's LBO"),
        ("Uncapacitated", money(bounds.uncapacitated), ""),
        (
            "Primal-dual",
            money(bounds.primal_dual),
            "the optimum of the paper's LP" if bounds.converged else "",
        ),
        *_dearest_hour(bounds),
        ("Seconds", f"{bounds.seconds:.1f}", ""),
    ]
    opening = f"No plan that keeps every rule costs less than {money(bounds.lower_bound)}."
    return [opening, *_aligned(rows, right={1}, indent="  "), *_remarks(bounds)]


def _remarks(bounds: Bounds) -> list[str]:
    return [*warning_lines(bounds.problem.notes, _MOST_NOTES), *_note_lines(bounds.problem.notes)]


def comparison_lines(results: Mapping[str, Result]) -> list[str]:
    base = next(iter(results.values()))
    rows = [("Scenario", "Unmet", "Status", "Cost", "Gap", "Against Base")]
    rows += [
        (
            short_name(name),
            amount(result.plan.unmet.sum()),
            result.status,
            money(result.plan.cost),
            "" if result.gap is None else percent(result.gap),
            "" if result is base else verdict(result, base),
        )
        for name, result in results.items()
    ]
    return [*_aligned(rows, right={1, 3, 4}), *warning_lines(base.notes, _MOST_NOTES)]


def input_lines(outcomes: Mapping[str, Result | LotsError], targets: Mapping[str, Path | None]) -> list[str]:
    """One line for each input."""
    return _aligned([(name, *_in_brief(outcome, targets[name])) for name, outcome in outcomes.items()])


def _in_brief(outcome: Result | LotsError, target: Path | None) -> tuple[str, str]:
    if isinstance(outcome, InputError):
        first, *others = outcome.faults
        return "bad input", f"{first} ({len(others):,} more)" if others else str(first)
    if isinstance(outcome, LotsError):
        return "failed", str(outcome)
    unmet = outcome.plan.unmet.sum()
    warnings = sum(note.level == "warning" for note in outcome.notes)
    parts = [
        f"{amount(unmet)} of demand never served" if unmet else "",
        f"cost {money(outcome.plan.cost)}",
        "" if outcome.gap is None else f"gap {percent(outcome.gap)}",
        "" if outcome.lots_changed is None else f"{counted(outcome.lots_changed, 'lot')} changed",
        counted(warnings, "warning") if warnings else "",
        f"wrote {target}" if target else "",
    ]
    return outcome.status, ", ".join(filter(None, parts))


def _report_lines(report: InputReport) -> list[str]:
    """The sheet Input report, source by source."""
    by_source: dict[str, list[tuple[str, str]]] = {use.source: [] for use in report.columns}
    for line in sorted(input_report.report_lines(report), key=lambda line: not line.header):
        if line.header:
            outcome = (
                line.read_as if line.kind == "Read" else line.read_as.replace("Not", "NOT") or "not read"
            )
            said = line.header, f"{outcome} ({line.detail.rstrip('.')})" if line.detail else outcome
        else:
            said = (
                f"{line.kind}:",
                line.detail if line.figure is None else f"{line.detail}: {amount(line.figure)}",
            )
        by_source.setdefault(line.source, []).append(said)
    return [text for source, rows in by_source.items() for text in (source, *_aligned(rows, indent="  "), "")]


def check_lines(notes: Sequence[Note], report: InputReport) -> list[str]:
    """Faults come first. Warnings come last, where a long report cannot push them out of sight."""
    errors = [str(note) for note in notes if note.level == "error"]
    others = [f"{note.level.capitalize()}: {note}" for note in notes if note.level != "error"]
    warnings = sum(note.level == "warning" for note in notes)
    if errors:
        verdict = f"{counted(len(errors), 'fault')} to mend before planning."
        return [*errors, "", *_report_lines(report), *others, verdict]
    verdict = f"No faults, but {counted(warnings, 'warning')}." if warnings else "No faults."
    return [*_report_lines(report), *others, verdict]


def bound_progress(progress: Progress) -> str:
    return f"bound {money(progress.lower_bound or 0)} · {progress.seconds:.0f} s"


def _dearest_hour(bounds: Bounds) -> list[tuple[str, str, str]]:
    prices, problem = bounds.prices.capacity, bounds.problem
    if prices.max(initial=0) < 1e-6:
        return []
    resource, period = divmod(int(prices.argmax()), prices.shape[1])
    place = f"{short_name(problem.resources[resource])}, {periods_of(problem).names[period]}"
    return [("Dearest hour", money(prices.max()), place)]


def _note_lines(notes: Sequence[Note]) -> list[str]:
    """Shortages first. Warnings have lines of their own."""
    chosen = [note for level in ("shortage", "note") for note in notes if note.level == level]
    lines = [f"{note.level.capitalize()}: {note}" for note in chosen[:_MOST_NOTES]]
    rest = len(chosen) - _MOST_NOTES
    return [*lines, f"The results hold {counted(rest, 'more note')}."] if rest > 0 else lines


def _aligned(rows: Sequence[Sequence[str]], right: Collection[int] = (), indent: str = "") -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if index in right else str.ljust for index in range(len(widths))]
    return [
        indent
        + "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in rows
    ]
