"""`install`, `doctor --self-test` and `uninstall`, with the real registry and real COM."""

import subprocess
import sys
import winreg

from mlclsp_xl.addin.self_test import _FORMULA
from tests.windows.formulas import formula


def test_doctor_self_test(desk):
    """Unpatched, in a process of its own. The VBA procedures are imitated by what they start."""

    def press(button):
        process = desk.start(button, desk.excel.ActiveWorkbook.Name)
        while process.poll() is None:
            desk.server.pump()

    def plan_cost(book):
        ranges = [book.Names.Item(name).RefersToRange for name in _FORMULA[:-1].partition("(")[2].split(",")]
        return formula("LotPlanCost", *desk.server.outward(desk.excel._pack(ranges)), count=12)

    desk.excel.open("Mine.xlsx")
    desk.excel.macros["'mlclsp-xl.xlam'!LotsHasTab"] = lambda: True
    desk.excel.macros["'mlclsp-xl.xlam'!LotsPress"], desk.excel.functions["LotPlanCost"] = press, plan_cost
    winreg.SetValue(
        winreg.HKEY_CLASSES_ROOT,
        r"Excel.Application\CLSID",
        winreg.REG_SZ,
        "{00024500-0000-0000-C000-000000000046}",
    )
    try:
        for command in ["install"], ["doctor", "--self-test"], ["uninstall"]:
            said = subprocess.run(
                [sys.executable, "-m", "mlclsp_xl", *command],
                env=desk.environment,
                capture_output=True,
                encoding="utf-8",
            )
            print(said.stdout, said.stderr, desk.excel.alerts)
            assert said.returncode == 0
    finally:
        winreg.DeleteKey(winreg.HKEY_CLASSES_ROOT, r"Excel.Application\CLSID")
