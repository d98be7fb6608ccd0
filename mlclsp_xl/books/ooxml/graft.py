"""Put described sheets into a workbook: new ones among our others, and earlier runs' in their place."""

import copy
from collections.abc import Sequence

from mlclsp_xl.books.ooxml.cells import XmlCellWriter
from mlclsp_xl.books.ooxml.drawing import replace_charts
from mlclsp_xl.books.ooxml.layout import blank_workbook, scratch_workbook
from mlclsp_xl.books.ooxml.package import (
    Element,
    child_in_order,
    new_child,
    parse,
    relationship_id,
    serialise,
)
from mlclsp_xl.books.ooxml.stale import forget_saved_values
from mlclsp_xl.books.ooxml.styles import Styles
from mlclsp_xl.books.ooxml.workbook import SheetEntry, Workbook, is_true, quoted_title
from mlclsp_xl.books.ownership import SHEET_MARK, STAMP_NAME, mark_formula, stamp_formula
from mlclsp_xl.books.tab_order import tab_moves
from mlclsp_xl.model.notes import Note
from mlclsp_xl.report.sheet import Region, Sheet

_LAYOUT_NAMES = ("_xlnm.Print_Titles", "_xlnm._FilterDatabase")
_KEPT_PARTS = {"drawing", "comments", "threadedComment"}
# Other parts of a workbook depend on these, and Excel would ask to repair it if they went.
_BUILT_ON = {
    "table",
    "pivotTable",
    "slicer",
    "timeline",
    "ctrlProp",
    "control",
    "oleObject",
    "package",
    "queryTable",
}
_AFTER_PROTECTION = ("autoFilter", "conditionalFormatting", "printOptions", "pageMargins")


def new_workbook(sheets: Sequence[Sheet]) -> Workbook:
    """A workbook of these sheets. They are the planner's, so they bear no mark."""
    workbook = Workbook(blank_workbook())
    workbook.package.unrelate(
        "", [r.id for r in workbook.package.relationships("") if r.kind == "extended-properties"]
    )
    workbook.remove_sheets()
    add_input_sheets(workbook, sheets)
    return workbook


def add_input_sheets(workbook: Workbook, sheets: Sequence[Sheet]) -> None:
    """Their titles and names must be free."""
    writer = XmlCellWriter(workbook)
    for sheet in sheets:
        _draw(workbook, workbook.add_sheet(sheet.name), sheet, writer)
        for name, area in sheet.names.items():
            workbook.define(name, reference(sheet.name, area))
    writer.finish()
    workbook.view()


def write_results(workbook: Workbook, sheets: Sequence[Sheet]) -> tuple[Note, ...]:
    """Returns the notes on titles and names that had to give way to the planner's."""
    _give_up_sheets_built_on(workbook, sheets)
    ownership = workbook.ownership
    sheets = ownership.to_write(sheets)
    titles = [ownership.title_for(sheet.name) for sheet in sheets]
    writer, existing = XmlCellWriter(workbook), [each.title for each in workbook.sheets]
    for sheet, title in zip(sheets, titles, strict=True):
        entry = workbook.sheet(title) or workbook.add_sheet(title)
        _draw(workbook, entry, sheet, writer)
        workbook.define(SHEET_MARK, mark_formula(title), entry, hidden=True)
        for name, area in sheet.names.items():
            workbook.define(ownership.name_for(name), reference(title, area))
        if sheet.stamp:
            workbook.define(STAMP_NAME, stamp_formula(sheet.stamp), hidden=True)
    writer.finish()
    for title, before in tab_moves(sheets, titles, existing):
        workbook.move_sheet(title, before)
    _drop_calculation_chain(workbook, titles)
    forget_saved_values(workbook, dict.fromkeys(titles))
    _show(workbook, titles)
    return ownership.clashes([sheet.name for sheet in sheets], [name for s in sheets for name in s.names])


def reference(title: str, area: Region) -> str:
    return f"{quoted_title(title)}!{area.address}"


def _give_up_sheets_built_on(workbook: Workbook, sheets: Sequence[Sheet]) -> None:
    """A result sheet that the planner has put a table, a pivot table or a control on becomes theirs."""
    ownership = workbook.ownership
    for sheet in sheets:
        entry = workbook.sheet(ownership.title_for(sheet.name))
        if entry and any(each.kind in _BUILT_ON for each in workbook.package.relationships(entry.part)):
            workbook.define(SHEET_MARK, mark_formula(""), entry, hidden=True)


def _draw(workbook: Workbook, entry: SheetEntry, sheet: Sheet, writer: XmlCellWriter) -> None:
    package = workbook.package
    scratch = Workbook(scratch_workbook(sheet, entry.title, workbook.date1904))
    root = parse(workbook.in_dialect(scratch.package.read(scratch.sheets[0].part).decode()).encode())
    old = workbook.without_cells(entry)
    _keep_settings(old, root)
    _style_highlights(root, sheet, writer.styles)
    _drop_old_parts(workbook, entry, old)
    replace_charts(workbook, entry.part, sheet.charts, scratch)
    _point_at_drawings(workbook, entry, old, root)
    root.find("{*}dimension").set("ref", _used_area(sheet).address.replace("$", ""))
    root.find("{*}sheetData").clear()
    before, after = serialise(root).split(b"<sheetData/>")
    cells = writer.sheet_data(sheet).encode()
    package.write(entry.part, b"".join([before, b"<sheetData>", cells, b"</sheetData>", after]))
    for name in _LAYOUT_NAMES:
        workbook.undefine(name, entry)
    for name, formula, _ in scratch.names:
        workbook.define(name, formula, entry, hidden=name.endswith("FilterDatabase"))


def _drop_old_parts(workbook: Workbook, entry: SheetEntry, old: Element) -> None:
    comment_boxes = [relationship_id(each) for each in old.iterfind("{*}legacyDrawing")]
    others = [each for each in workbook.package.relationships(entry.part) if each.kind not in _KEPT_PARTS]
    workbook.package.unrelate(entry.part, [each.id for each in others if each.id not in comment_boxes])


def _used_area(sheet: Sheet) -> Region:
    areas = [Region(1, 1), *(block.area for block in sheet.blocks)]
    return Region(1, 1, max(area.last_row for area in areas), max(area.last_column for area in areas))


def _keep_settings(old: Element, new: Element) -> None:
    """What Excel too keeps when a sheet is cleared: its name in VBA, its zoom, its selection and its lock."""
    new.find(".//{*}sheetView").attrib.pop("tabSelected")
    for tag, attribute in (("sheetPr", "codeName"), ("sheetView", "tabSelected"), ("sheetView", "zoomScale")):
        source = old.find(f".//{{*}}{tag}")
        if source is not None and source.get(attribute):
            new.find(f".//{{*}}{tag}").set(attribute, source.get(attribute))
    if (protection := old.find("{*}sheetProtection")) is not None:
        child_in_order(new, "sheetProtection", _AFTER_PROTECTION).attrib.update(protection.attrib)


def _style_highlights(root: Element, sheet: Sheet, styles: Styles) -> None:
    rules = sorted(root.iter("{*}cfRule"), key=lambda rule: int(rule.get("priority")))
    for rule, highlight in zip(rules, sheet.highlights, strict=False):
        rule.set("dxfId", str(styles.conditional_style(highlight.colour, highlight.fill)))


def _point_at_drawings(workbook: Workbook, entry: SheetEntry, old: Element, root: Element) -> None:
    for scratch_drawing in root.findall("{*}drawing"):
        root.remove(scratch_drawing)
    for each in workbook.package.relationships(entry.part):
        if each.kind == "drawing":
            new_child(root, "drawing").set(workbook.id_attribute, each.id)
    root.extend(copy.deepcopy(old.findall("{*}legacyDrawing")))  # the boxes of the planner's comments


def _drop_calculation_chain(workbook: Workbook, titles: Sequence[str]) -> None:
    """Excel asks to repair a chain that lists a formula which is gone, and rebuilds one that is missing."""
    rewritten = {each.element.get("sheetId") for each in workbook.sheets if each.title in titles}
    package = workbook.package
    for each in package.relationships(workbook.part):
        if each.kind == "calcChain" and any(cell.get("i") in rewritten for cell in package.xml(each.part)):
            package.unrelate(workbook.part, [each.id])


def _show(workbook: Workbook, titles: Sequence[str]) -> None:
    """Open on the first result, unless another tab is selected: Excel would group the two, and edit both."""
    window = workbook.view()
    sheets = [each for each in workbook.sheets if each.part in workbook.package]
    views = (view for each in sheets for view in workbook.without_cells(each).iter("{*}sheetView"))
    shown = [
        each for each in sheets if each.title in titles[:1] and each.element.get("state") in (None, "visible")
    ]
    if shown and not any(is_true(view.get("tabSelected")) for view in views):
        window.set("activeTab", str(shown[0].position))
