"""Where finished results go when their workbook cannot take them."""

import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from mlclsp_xl.books.protocol import WriteError
from mlclsp_xl.books.xlsx_file import XlsxFile
from mlclsp_xl.report.sheet import Sheet


def keep_in_file(sheets: Sequence[Sheet], workbook: str) -> str:
    """In the home folder, because the workbook's own is not known. Returns what to tell the planner."""
    stem = re.sub(r"[^\w .-]", "_", re.sub(r"\.xl\w+$", "", workbook))[:100]
    path = Path.home() / f"{stem}.results.{datetime.now():%Y%m%d-%H%M%S}.xlsx"
    try:
        XlsxFile.new([sheet for sheet in sheets if not sheet.only_replaces], path).save(replace=False)
    except WriteError as error:
        return str(error)
    return f"They have been saved in {path}"
