"""CSV files as Excel, an ERP or an editor saves them."""

import csv
import io

import pytest

from mlclsp_xl.books import csv_folder
from mlclsp_xl.tables import fingerprint, read_problem
from mlclsp_xl.tables.typed import typed_grids
from tests.tables.plant import PLANT, WEEKS, faults, grids, plant, said


def write(folder, delimiter=",", encoding="utf-8", decimal=".", start="", newline="\r\n", rename=str):
    for name, rows in PLANT.items():
        text = io.StringIO()
        cells = ([str(v).replace(".", decimal) if isinstance(v, float) else v for v in row] for row in rows)
        csv.writer(text, delimiter=delimiter, lineterminator=newline).writerows(cells)
        (folder / rename(f"{name}.csv")).write_bytes((start + text.getvalue()).encode(encoding))
    return folder


def read(folder):
    return read_problem(csv_folder.read_sources(folder))


@pytest.mark.parametrize(
    "dialect",
    [
        {"encoding": "utf-8-sig", "rename": str.upper},
        {"encoding": "utf-16", "delimiter": "\t", "rename": str.lower},
        {"encoding": "utf-16-be", "newline": "\r"},
        {"encoding": "cp1252", "delimiter": ";", "decimal": ","},
        {"decimal": ","},
        {"delimiter": ";", "start": "Plant 2, March, draft\n\n"},
        {"delimiter": "|", "start": "sep=|\n"},
        {"rename": lambda name: name.replace("Costs", "Costes").replace("FirmLots", "firm_lots")},
    ],
)
def test_dialects(tmp_path, dialect):
    found = csv_folder.read_sources(write(tmp_path, **dialect))
    assert (
        fingerprint(read_problem(found))
        == fingerprint(read_problem(typed_grids(found)))
        == fingerprint(plant())
    )


def test_a_typed_copy_holds_numbers_and_dates_but_keeps_codes():
    demand = "Item|2027-03-01; 007|1.200,5"
    typed = typed_grids(grids(Costs="Item|Setup cost|Holding cost; 007|5 €|oops", Demand=demand))
    assert typed["Costs"].rows[1] == ["007", 5, "oops"]
    assert typed["Demand"].rows == [["Item", WEEKS[0]], ["007", 1200.5]]


def test_padding_a_pasted_byte_and_excel_text(tmp_path):
    text = 'Item,Description\n="Piñón"\0\0,caf'.encode() + b"\xe9\n\x1a"
    (write(tmp_path) / "Items.csv").write_bytes(text)
    assert read(tmp_path).descriptions[2] == "café"


def test_a_misspelt_file_gets_a_warning(tmp_path):
    write(tmp_path, rename=lambda name: name.replace("Receipts", "Reciepts"))
    assert said(read(tmp_path), "warning") == [
        '"Reciepts" was not read. It holds our item codes. '
        "Say in Mapping which table it feeds, or ignore it there."
    ]


@pytest.mark.parametrize(
    ("content", "start"),
    [
        (
            b"Item,Period,Quantity\nBike,2027-03-01,1,200\n",
            "Receipts!D2: this row is longer than the header.",
        ),
        (
            b'Item,Period,Quantity,Note\nBike,2027-03-01,1,"5 in\nBike,2027-03-08,2,\n',
            "Receipts!D2: a quotation mark",
        ),
        (b"PK\x03\x04\x14\x00", "Receipts.csv is not text."),
        (b"," * 4_000_001, "Receipts.csv has more than 4,000,000 cells."),
        (b"Item," + b"x" * 200_000, "Receipts!A1: "),
    ],
    ids=range(5),
)
def test_broken_files(tmp_path, content, start):
    (write(tmp_path) / "Receipts.csv").write_bytes(content)
    (fault,) = faults(read, tmp_path)
    assert fault.startswith(start)


def test_a_missing_folder(tmp_path):
    assert "cannot be read" in faults(read, tmp_path / "absent")[0]
