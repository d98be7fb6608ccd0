"""Options, carry-over and families in the CSV files."""

from benchmarks.csv_case import write_csv_folder
from benchmarks.plants import generated_plant
from mlclsp_xl.model.problem import NONE, ProblemData

NO = float("nan")


def written(problem, folder):
    return {file.stem: file.read_text().splitlines() for file in write_csv_folder(problem, folder).iterdir()}


def test_lines_are_written_in_their_own_columns(tmp_path):
    problem = ProblemData.from_arrays(
        [[1, 1], [1, 1]],
        options=[(0, 4, 0), (1, 0, 0), (0, 5, 3)],
        routing=[(0, 0, 2, 1), (0, 1, 0, 0.5)],
        capacity=[[9], [9]],
        carry_over=[True, False],
        set_up_for=[0, NONE],
        family=[0, NONE],
        family_setups=[(0, 1, 30, 2), (0, NONE, 80, 0)],
        firm_lots=[[0, NO], [NO, NO], [7, NO]],
    )
    tables = written(problem, tmp_path)
    assert tables["Routing"] == [
        "Item,Option,Resource,Setup time,Unit time,Extra setup cost,Extra unit cost",
        "P1,O1,R1,2,1,4,",
        "P1,O1,R2,0,0.5,,",
        "P1,O2,,,,5,3",
    ]
    assert tables["Resources"] == [
        "Resource,Overtime cost,Overtime limit,Carry over,Set up for",
        "R1,,,yes,P1",
    ]
    assert tables["Families"] == ["Family,Resource,Setup cost,Setup time", "F1,R2,30,2", "F1,,80,"]
    assert [row.split(",")[-1] for row in tables["Items"]] == ["Family", "F1", ""]
    assert tables["FirmLots"] == ["Item,Option,Period,Quantity", "P1,O1,1,0", "P1,O2,1,7"]


def test_a_plant_without_lines_gets_none_of_their_columns(tmp_path):
    tables = written(generated_plant(10, 4, 0, with_rules=True), tmp_path)
    assert tables["Routing"][0] == "Item,Resource,Setup time,Unit time"
    assert "Family" not in tables["Items"][0]
    assert "Families" not in tables
