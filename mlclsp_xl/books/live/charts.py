"""Drawing a chart's description in live Excel."""

import xlwings as xw

from mlclsp_xl.books.live.native import native
from mlclsp_xl.books.ownership import CHART_PREFIX
from mlclsp_xl.report.sheet import Chart, Series

_MARKER_POINTS = 4


def delete_our_charts(sheet: xw.Sheet) -> None:
    delete_charts(sheet, [name for name in chart_names(sheet) if name.startswith(CHART_PREFIX)])


def chart_names(sheet: xw.Sheet) -> list[str]:
    return [chart.name for chart in sheet.charts]


def delete_charts(sheet: xw.Sheet, names: list[str]) -> None:
    # By name: on a Mac a chart from a loop is known by its position, which each deletion changes.
    for name in names:
        sheet.charts(name).delete()


def add_chart(sheet: xw.Sheet, chart: Chart, number: int) -> xw.Chart:
    place = sheet.range(chart.place.address)
    drawn = sheet.charts.add(place.left, place.top, place.width, place.height, style=None)
    drawn.name = f"{CHART_PREFIX}{number}"
    values = sheet.range(chart.values.address)
    drawn.set_source_data(values, plot_by="columns")  # Excel may refuse any setting of an empty chart
    native().ignore_filters(drawn)
    # Again, as columns: a scatter chart, which may be the default, takes the first column for its x values.
    drawn.chart_type = "column_stacked"
    drawn.set_source_data(values, plot_by="columns")
    if chart.kind == "scatter":
        drawn.chart_type = "xy_scatter_lines"
    drawn.set_x_axis_values(sheet.range(chart.categories.address))
    drawn.title = " " * chart.title.startswith("=") + chart.title  # or Excel takes it for a formula
    for position, series in enumerate(chart.series, start=1):
        _style_series(drawn.series(position), series, chart)
    if len(chart.series) > 1:
        drawn.legend.position = "bottom"
    else:
        drawn.legend.visible = False
    drawn.category_axis.title = chart.x_title or None
    drawn.value_axis.title = chart.y_title or None
    if chart.y_min is not None:
        drawn.value_axis.minimum_scale = chart.y_min
    if chart.kind == "columns":
        native().use_text_axis(drawn)
    return drawn


def _style_series(drawn: xw.main.ChartSeries, series: Series, chart: Chart) -> None:
    colour = "#" + series.colour
    drawn.name = series.name
    if chart.kind == "scatter":
        drawn.set(line_color=colour, marker_style="circle", marker_size=_MARKER_POINTS)
        drawn.set(marker_foreground_color=colour, marker_background_color=colour)
    elif series.line:
        drawn.set(chart_type="line", line_color=colour)
    else:
        drawn.set(fill_color=colour)
