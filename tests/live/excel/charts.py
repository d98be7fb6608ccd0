"""Imitated charts."""

# ruff: noqa: N802, N803  (Excel's own spellings)

from typing import ClassVar

from xlwings import constants

from tests.live.excel.objects import NUMBER, Collection, ComObject, Settings, refusal

SCATTER = constants.ChartType.xlXYScatterLines


class Title(Settings):
    def keep(self, name, value):
        if value.startswith("="):
            raise refusal("The formula is not a reference.")
        super().keep(name, value)


class Titled(ComObject):
    HasTitle = False

    def __init__(self):
        self.title = Title(Text=str)

    def _title(self):
        if not self.HasTitle:
            raise refusal("This object has no title.")
        return self.title


class Axis(Titled):
    settings: ClassVar = {
        "HasTitle": bool,
        "MinimumScale": NUMBER,
        "CategoryType": constants.CategoryType,
        "TickLabelPosition": constants.Constants,
    }
    AxisTitle = property(Titled._title)

    def __init__(self):
        super().__init__()
        self.TickLabels = Settings(NumberFormat=str)


class Paint(Settings):
    def __init__(self):
        super().__init__(Visible=bool)
        self.ForeColor = Settings(RGB=int)

    def Solid(self):
        self.solid = True


class Series(ComObject):
    settings: ClassVar = {
        "Name": str,
        "XValues": ComObject,
        "ChartType": constants.ChartType,
        "MarkerStyle": constants.MarkerStyle,
        "MarkerSize": int,
        "MarkerForegroundColor": int,
        "MarkerBackgroundColor": int,
    }

    def __init__(self, box):
        self.box, self.Format = box, Settings()
        self.Format.Line, self.Format.Fill = Paint(), Paint()


class Chart(Titled):
    settings: ClassVar = {
        "ChartType": constants.ChartType,
        "HasTitle": bool,
        "HasLegend": bool,
        "PlotVisibleOnly": bool,
    }
    ChartTitle = property(Titled._title)
    ChartType = constants.ChartType.xlColumnClustered

    def __init__(self):
        super().__init__()
        self.series, self.axes = [], {1: Axis(), 2: Axis()}
        self.Legend = Settings(Position=constants.LegendPosition)

    def SetSourceData(self, Source, PlotBy):
        """Excel guesses which cells are labels: by a blank corner, or a scatter chart's first column."""
        assert PlotBy == constants.RowCol.xlColumns
        box, has_labels = Source.box, Source.held()[0][0] is None
        box = box._replace(top=box.top + has_labels)
        skips = (has_labels or self.ChartType == SCATTER) and len(box.columns) > 1
        columns = box.columns[1:] if skips else box.columns
        self.series = [Series(box._replace(left=column, right=column)) for column in columns]

    def SeriesCollection(self, Index=None):
        return Collection(self.series) if Index is None else Collection(self.series).Item(Index)

    def HasAxis(self, Type, AxisGroup, Value=True):
        assert Value
        return bool(self.series)

    def Axes(self, Type, AxisGroup):
        if not self.series:
            raise refusal("An empty chart has no axes.")
        return self.axes[Type]


class ChartObject(ComObject):
    settings: ClassVar = {"Placement": constants.Placement, "Name": str}

    def __init__(self, sheet, frame):
        sheet.charts_made += 1
        self.sheet, self.frame, self.Chart, self.Name = sheet, frame, Chart(), f"Chart {sheet.charts_made}"

    def Delete(self):
        self.sheet.charts.remove(self)


class ChartObjects(Collection):
    def __init__(self, sheet):
        super().__init__(sheet.charts)
        self.sheet = sheet

    def Add(self, Left, Top, Width, Height):
        self.members.append(ChartObject(self.sheet, (Left, Top, Width, Height)))
        return self.members[-1]
