"""The table Mapping, and the proposal for it."""

import pandas as pd
import pytest

import mlclsp_xl as lots
from mlclsp_xl.jobs.mapping import HEADER, rows_of
from mlclsp_xl.tables.proposal import propose
from tests.exports.sources import LAMP, MAPPING, WEEKS, amber, green, grids, links, of, read, refusal


def test_mapping_wins_over_names_and_headers():
    receipts = "Title; ; Thing|When|Qty|Left; Lamp|2027-03-09|40|4000"
    mapping = (
        f"{MAPPING}; Demand 2|Thing|Receipts|Item; Demand 2|When|Receipts|Period; "
        "Demand 2|Left|Receipts|Quantity|0.001"
    )
    problem = amber('"Qty" in Demand 2 was not read', Demand_2=receipts, Mapping=mapping)
    assert of(problem, "receipts") == [0, 4, 0]


def test_a_star_follows_a_name_that_changes():
    assert of(green(zq_0412="Item|On hand; Lamp|4", Mapping=f"{MAPPING}; zq *||Items"), "opening_stock") == 4


def test_a_look_up_gives_each_item_the_rows_of_its_key():
    mapping = f"{MAPPING}; BOM|Number|BOM|Parent|||Which: Recipe > Item"
    tables = {
        "BOM": "Number|Component|Qty; 07|Bulb|2",
        "Which": "Item|Recipe; Lamp|7; Shade|7",
        "Mapping": mapping,
    }
    assert links(green(**tables)) == {"Lamp>Bulb": 2, "Shade>Bulb": 2}
    amber('finds no Parent for "8"', **tables | {"BOM": tables["BOM"] + "; 8|Bulb|1"})


def test_a_filter_that_keeps_nothing_says_what_is_there():
    amber(
        'has "North" there',
        Items="Item|Plant|On hand; Lamp|North|4",
        Mapping=f"{MAPPING}; Items|Plant||filter||Nord",
    )


@pytest.mark.parametrize(
    ("row", "start"),
    [
        ("Stok||Items", 'Mapping!A2: there is no sheet, range or file "Stok". Did you mean "Stock"?'),
        ("Stock|Qyt|Items|Opening stock", 'Mapping!B2: Stock has no header "Qyt". Did you mean "Qty"?'),
        ("Stock||Itmes", 'Mapping!C2: a source cannot feed "Itmes". Did you mean "Items"?'),
        ("Stock|Qty||Opening stock", "Mapping!C2: Table is blank."),
        ("Stock|Qty|Items|Opning stock", 'Mapping!D2: Items has no column "Opning stock". Did you mean'),
        ("Stock|Qty|Items|Opening stock|1/0", "Mapping!E2: Multiply by must be a number other than 0"),
        ("Stock|Item|Items|Item|2", "Mapping!E2: Multiply by needs a Header, and a Column"),
        ("Stock|Item|Items|filter", "Mapping!F2: a filter needs the values"),
        ("Stock|Item|Items|Item|||elsewhere", "Mapping!G2: write Look up as"),
        ("Stock|Item|Items|Item|||Costs: Code > Item", 'Mapping!G2: Costs has no header row with "Code"'),
    ],
)
def test_a_fault_in_mapping_names_its_cell(row, start):
    assert refusal(Stock="Item|Qty; Lamp|4", Mapping=f"{MAPPING}; {row}").startswith(start)


def proposed(base=LAMP, **sources):
    return {(rule.source, rule.header): rule for rule in propose(grids(base, **sources))}


def read_as_proposed(**sources):
    return read({}, **sources, Mapping=[HEADER, *rows_of(propose(grids({}, **sources)))])


def test_contents_explain_an_export_whose_words_we_do_not_know():
    problem = read_as_proposed(
        t1="Sipariş|Mamul|Teslim|Miktar; S1|M-10|2027-03-02|5; S2|M-20|2027-03-16|7; S3|M-10|2027-03-17|2",
        t2="Alt|Üst|Birim miktarı; Y-1|M-10|2; Y-1|M-20|3; H-5|Y-1|4",
        t3="Parça|Tezgah|Süre; Y-1|Torna|0.5; M-10|Montaj|1; M-20|Montaj|2",
        t4="Tezgah|Saat; Torna|40; Montaj|80",
    )
    assert of(problem, "demand", "M-10") == [5, 0, 2]
    assert links(problem) == {"M-10>Y-1": 2, "M-20>Y-1": 3, "Y-1>H-5": 4}
    assert (problem.capacity[:, 0].tolist(), problem.routing.unit_time.sum()) == ([40, 80], 3.5)


def test_of_two_unknown_columns_of_figures_the_planner_is_asked():
    rules = proposed(Demand=None, Sales="Item|Due|Alpha|Beta; Lamp|2027-03-01|4|5")
    assert rules["Sales", ""].remark.endswith("Say which header is Quantity.")
    assert (rules["Sales", "Alpha"].column, rules["Sales", "Beta"].column) == ("", "")


def test_a_doubt_stays_undecided_and_a_superseded_column_is_ignored():
    rules = proposed(
        Items="Item|Min qty|Max stock; Lamp|5|9",
        Receipts="Item|Due date|Delivery date|Quantity|Open qty; Lamp|2027-03-01|2027-03-09|9|4",
    )
    for key in (
        ("Items", "Min qty"),
        ("Items", "Max stock"),
        ("Receipts", "Due date"),
        ("Receipts", "Delivery date"),
    ):
        assert (rules[key].column, rules[key].remark[:5]) == ("", "Check")
    assert (rules["Receipts", "Quantity"].column, rules["Receipts", "Open qty"].column) == (
        "ignore",
        "Quantity",
    )


def test_what_may_be_a_copy_is_not_proposed():
    rules = proposed(Sheet2=f"Item|{WEEKS}; Lamp|1|2|3", Stock_history="Item|On hand; Lamp|4")
    assert (rules["Sheet2", ""].table, rules["Stock history", ""].table) == ("", "")


def test_only_what_is_new_is_added():
    mapping = (
        f"{MAPPING}; Items||Items; Items|Item|Items|Item; Items|Foo|Items|Lead time; Costs||ignore; "
        "Demand||ignore"
    )
    assert list(proposed(Items="Item|Foo|MOQ; Lamp|1|2", Mapping=mapping)) == [("Items", "MOQ")]


def test_frames_are_mapped_too():
    frames = {
        "so": pd.DataFrame({"SKU": ["Lamp"], "Due": [pd.Timestamp("2027-03-03")], "Qty": [5]}),
        "wh": pd.DataFrame({"SKU": ["Lamp"], "Free": [2000]}),
    }
    mapping = lots.propose_mapping(frames)
    assert list(mapping.columns[:7]) == MAPPING.split("|")
    mapping.loc[len(mapping)] = ["wh", "Free", "Items", "Opening stock", 0.001, None, None, None]
    problem = lots.Problem.from_frames(sources=frames, mapping=mapping)
    assert (problem.demand.tolist(), problem.opening_stock.tolist()) == ([[5]], [2])
    assert lots.plan(problem, effort=1).warnings == problem.warnings != []
