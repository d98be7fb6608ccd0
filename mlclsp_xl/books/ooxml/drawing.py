"""Our charts on a result sheet, beside whatever the planner has drawn there."""

from collections.abc import Sequence

from mlclsp_xl.books.ooxml.layout import EXCLAMATION_MARK, printable
from mlclsp_xl.books.ooxml.package import Element, Package, child_in_order, parse, relationship_id, serialise
from mlclsp_xl.books.ooxml.workbook import CONTENT_TYPE, Workbook
from mlclsp_xl.books.ownership import CHART_PREFIX
from mlclsp_xl.report.sheet import Chart, Region

# XlsxWriter leaves these out, as Excel 2007 did. In a later workbook that means smoothed lines, hidden axes
# and the like. Each is: where, its tag, its value, and the tags that it must come before.
_SPELT_OUT = (
    ("chart", "plotVisOnly", "0", ()),
    ("chart", "dispBlanksAs", "gap", ()),
    ("title legend", "overlay", "0", ("spPr", "txPr")),
    ("barChart lineChart scatterChart", "varyColors", "0", ("ser",)),
    ("barChart/ser", "invertIfNegative", "0", ("cat",)),
    ("lineChart/ser scatterChart/ser", "smooth", "0", ()),
    ("catAx valAx", "delete", "0", ("axPos",)),
    ("catAx valAx", "majorTickMark", "none", ("tickLblPos",)),
    ("catAx valAx", "minorTickMark", "none", ("tickLblPos",)),
    ("catAx", "auto", "0", ("lblAlgn",)),
)


def replace_charts(workbook: Workbook, sheet_part: str, charts: Sequence[Chart], scratch: Workbook) -> None:
    """Swap our charts for the ones in the scratch workbook. A drawing left empty is removed."""
    package = workbook.package
    drawing = next(iter(package.related(sheet_part, "drawing")), None)
    if drawing:
        _remove_our_charts(
            package, drawing, {_series_names(scratch.package, part) for part in _chart_parts(scratch)}
        )
    if charts:
        _add_charts(workbook, drawing or _new_drawing(workbook, sheet_part, scratch), charts, scratch)
    elif drawing and not len(package.xml(drawing)):
        package.unrelate(
            sheet_part, [each.id for each in package.relationships(sheet_part) if each.part == drawing]
        )


def _scratch_drawing(scratch: Workbook) -> list[str]:
    return scratch.package.related(scratch.sheets[0].part, "drawing")


def _chart_parts(scratch: Workbook) -> list[str]:
    return [
        part for drawing in _scratch_drawing(scratch) for part in scratch.package.related(drawing, "chart")
    ]


def _series_names(package: Package, part: str) -> tuple[str, ...]:
    """How we know our charts again after openpyxl, which forgets their names."""
    return tuple(each.text for each in package.xml(part).iterfind(".//{*}ser/{*}tx/{*}v"))


def _remove_our_charts(package: Package, drawing: str, our_series: set[tuple[str, ...]]) -> None:
    parts = {each.id: each.part for each in package.relationships(drawing)}
    root = package.edit(drawing)
    dropped = []
    for anchor in list(root):
        chart = anchor.find("{*}graphicFrame/{*}graphic/{*}graphicData/{*}chart")
        if chart is None or not (chart_id := relationship_id(chart)):
            continue
        name = anchor.find(".//{*}cNvPr").get("name", "")
        if name.startswith(CHART_PREFIX) or _series_names(package, parts[chart_id]) in our_series:
            root.remove(anchor)
            dropped.append(chart_id)
    package.unrelate(drawing, dropped)


def _new_drawing(workbook: Workbook, sheet_part: str, scratch: Workbook) -> str:
    root = _in_dialect(workbook, scratch.package.read(_scratch_drawing(scratch)[0]))
    root.clear()
    part = workbook.package.add("xl/drawings/drawing{}.xml", serialise(root), CONTENT_TYPE.format("drawing"))
    workbook.relate(sheet_part, "drawing", part)
    return part


def _add_charts(workbook: Workbook, drawing: str, charts: Sequence[Chart], scratch: Workbook) -> None:
    root = workbook.package.edit(drawing)
    anchors = list(_in_dialect(workbook, scratch.package.read(_scratch_drawing(scratch)[0])))
    last_id = max((int(each.get("id")) for each in root.iter("{*}cNvPr")), default=1)
    for number, (chart, anchor, source) in enumerate(
        zip(charts, anchors, _chart_parts(scratch), strict=True), 1
    ):
        content = _chart_content(workbook, scratch.package.read(source))
        content_type = CONTENT_TYPE.format("drawingml.chart")
        part = workbook.package.add("xl/charts/chart{}.xml", content, content_type)
        anchor.find(".//{*}chart").set(workbook.id_attribute, workbook.relate(drawing, "chart", part))
        identity = {"id": str(last_id + number), "name": f"{CHART_PREFIX}{number}"}
        anchor.find(".//{*}cNvPr").attrib.update(identity | {"descr": printable(chart.title)})
        _cover(anchor, chart.place)
        root.append(anchor)


def _chart_content(workbook: Workbook, drawn: bytes) -> bytes:
    root = _in_dialect(workbook, drawn.replace(EXCLAMATION_MARK.encode(), b"!"))
    child_in_order(root, "date1904", ("lang",)).set("val", str(int(workbook.date1904)))
    child_in_order(root, "roundedCorners", ("style", "chart")).set("val", "0")
    for places, tag, value, followers in _SPELT_OUT:
        for place in places.split():
            for parent in root.findall(".//{*}" + place.replace("/", "/{*}")):
                child_in_order(parent, tag, followers).set("val", value)
    return serialise(root)


def _cover(anchor: Element, place: Region) -> None:
    corners = {"from": (place.column - 1, place.row - 1), "to": (place.last_column, place.last_row)}
    for corner, (column, row) in corners.items():
        for child, value in zip(anchor.find(f"{{*}}{corner}"), (column, 0, row, 0), strict=True):
            child.text = str(value)


def _in_dialect(workbook: Workbook, content: bytes) -> Element:
    return parse(workbook.in_dialect(content.decode()).encode())
