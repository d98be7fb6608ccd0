"""Other people's planning files, unedited. What is read is checked against sums that pandas makes of them."""

import shutil

import pandas as pd
import pytest

import mlclsp_xl as lots
from mlclsp_xl import jobs
from mlclsp_xl.jobs.files import InputFile
from tests.exports.sources import links, of
from tests.jobs.inputs import write_folder
from tests.shared import SHARED, needs_shared

pytestmark = needs_shared


@pytest.fixture
def mapped(tmp_path):
    """A copy of a folder with these tables added, and the Mapping that is proposed for it."""

    def copy(name, **added):
        folder = tmp_path / name
        shutil.copytree(SHARED / "exports" / "real" / name, folder, copy_function=shutil.copyfile)
        folder.chmod(0o755)
        jobs.match_data(InputFile(write_folder(folder, added)).book)
        return folder, lambda file: pd.read_csv(folder / f"{file}.csv")

    return copy


def unit_hours(problem):
    rows = zip(*problem.routing, strict=True)
    return {(problem.items[item], problem.resources[on]): hours for item, on, _, hours in rows}


def assert_plans(problem):
    result = lots.plan(problem, effort=1)
    assert result.status in ("optimal", "feasible")
    assert lots.evaluate(problem, result.lots).feasible
    assert result.lots.to_numpy().any()


def test_bicycles(mapped):
    centres = ("Sägen", "Schleifen", "Schweissen", "Oberflächenbehandlung", "Qualitätsprüfung")
    folder, table = mapped(
        "bicycles",
        Demand="Item,Due date,Quantity\nRahmen unbeschichtet,2027-04-14,10\nM1015,2027-04-21,20",
        Capacity="Resource,Hours\n" + "\n".join(f"{centre},40" for centre in centres),
        Settings="Setting,Value\nFirst period,2027-03-01\nOrder cost,20\nHolding rate,26%",
    )
    problem, products = lots.read(folder), table("product.template").set_index("name")
    code = products.default_code
    assert problem.items == tuple(code)
    assert len(problem.periods) == 8
    assert problem.holding_cost == pytest.approx(products.standard_price.to_numpy() * 0.005)
    assert problem.lead_time.tolist() == (-(-products.produce_delay.fillna(0) // 7)).tolist()
    stock = table("stock.inventory.line").groupby("product_id").product_qty.sum()
    assert problem.opening_stock.tolist() == stock.reindex(products.index, fill_value=0).tolist()
    bom = table("mrp.bom").ffill().to_numpy()
    assert links(problem) == {f"{code[row[0]]}>{code[row[3]]}": row[4] for row in bom}
    routing = table("mrp.routing.workcenter")
    minutes = routing.groupby([routing.bom_id.str[1:6], "workcenter_id"]).time_cycle_manual.sum()
    assert unit_hours(problem) == pytest.approx((minutes / 60).to_dict())
    assert_plans(problem)


def test_restaurant(mapped):
    folder, table = mapped("restaurant", Settings="Setting,Value\nOrder cost,15")
    problem, ingredients = lots.read(folder), table("ingredients").set_index("ingredient")
    assert of(problem, "demand", "burger") == table("forecasts").iloc[0, 2:].tolist()
    for name, row in ingredients.iterrows():
        assert of(problem, "opening_stock", name) == row.on_hand  # though two files list it
        assert of(problem, "lead_time", name) == 1
        assert of(problem, "holding_cost", name) == pytest.approx(row.unit_cost * 0.25 / 52)
    for name, *weeks in table("scheduled_receipts").to_numpy():
        assert of(problem, "receipts", name) == weeks
    assert problem.safety_stock.sum() == table("inventory").safety_stock.sum()
    assert links(problem) == {f"{dish}>{part}": quantity for dish, part, quantity in table("bom").to_numpy()}
    burger = 0.25 * 4.5 + 2 + 0.1 * 1.5 + 0.15 * 2.25
    assert of(problem, "holding_cost", "burger") == pytest.approx(burger * 0.25 / 52)
    assert_plans(problem)


def test_confectionery(mapped):
    centres = ("RES_ZEC_PACK", "RES_HER_PACK", "RES_ZEC", "RES_HER")
    folder, table = mapped(
        "confectionery",
        Capacity="Resource,Hours\n" + "\n".join(f"{centre},8" for centre in centres),
        Settings="Setting,Value\nPeriod length,day",
    )
    problem = lots.read(folder)
    assert (problem.periods[0], len(problem.periods)) == ("2020-12-20", 11)
    for _, order in table("demand").iterrows():
        assert of(problem, "demand", order.ITEM_CD) == [
            order.QTY * (day == order.DUEDATE) for day in range(20201220, 20201231)
        ]
    assert links(problem) == {f"{parent}>{child}": rate for parent, child, rate in table("bom").to_numpy()}
    minutes = table("operation").set_index(["ITEM_CD", "WC_CD"]).SCHD_TIME
    assert unit_hours(problem) == pytest.approx((minutes / 60).to_dict())
    assert {"source": "wc", "header": "WC_NUM", "table": "Resources", "column": "Machines"} in problem.input
    assert_plans(problem)


def test_paddles(mapped):
    folder, table = mapped("paddles", Settings="Setting,Value\nPeriod length,month")
    with pytest.raises(lots.InputError) as refusal:
        lots.read(folder)
    faults = [fault.text for fault in refusal.value.faults if fault.level == "error"]
    assert sorted(faults) == [
        f'resource "WC00{n}" is not in machines. Did you mean "WC000{n}"?' for n in "1234"
    ]

    write_folder(folder, {"codes": "used,listed\n" + "\n".join(f"WC00{n},WC000{n}" for n in "1234")})
    mapping = table("Mapping")
    is_faulty = (mapping.Source == "router_operations") & (mapping.Header == "machine_id")
    mapping.loc[is_faulty, "Look up"] = "codes: used > listed"
    problem, paddles = lots.read(folder, mapping=mapping), table("units").unit_id
    sales = table("sales").pivot_table("quantity", "unit_id", "period", "sum", fill_value=0)
    assert problem.periods == tuple(sales.columns)
    assert [of(problem, "demand", paddle) for paddle in sales.index] == sales.to_numpy().tolist()
    lines = table("bom_lines").set_index("material_description")
    assert links(problem) == {
        f"{paddle}>{part}": qty for paddle in paddles for part, qty in lines.qty.items()
    }
    assert of(problem, "holding_cost", "PROD-001") == pytest.approx(lines.material_cost.sum() * 0.25 / 12)
    minutes = table("router_operations").groupby("machine_id").machine_minutes.sum()
    hours = {(paddle, f"WC0{on[2:]}"): each / 60 for paddle in paddles for on, each in minutes.items()}
    assert unit_hours(problem) == pytest.approx(hours)
    assert problem.capacity[:, 0] == pytest.approx(table("machines").available_minutes_per_month / 60)
    result = lots.plan(problem, effort=1)
    # The press has 200 hours a month, and the first month's orders take more.
    assert sales.iloc[:, 0].sum() * minutes["WC001"] / 60 > 200
    assert (result.status, {each["cause"] for each in result.shortages}) == ("infeasible", {"hours"})
