"""What on a machine stands in any add-in's way: no Excel, the wrong Python, settings and policies."""

import platform
import plistlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.parsers.expat import ExpatError

from mlclsp_xl.addin.defender import defender_warnings
from mlclsp_xl.addin.faults import Fault
from mlclsp_xl.addin.installation import ADDIN
from mlclsp_xl.addin.registry import registry_values
from mlclsp_xl.addin.remedies import command_line

_OFFICE = r"Microsoft\Office\16.0"  # Excel 2016 and every later one
_GUARDED_ON_A_MAC = ("Documents", "Desktop", "Downloads", "Library/Mobile Documents", "Library/CloudStorage")
_TRUST_CENTER = "File > Options > Trust Center > Trust Center Settings"
# A registry key under Office, its value that is 1 when it stands in our way, the effect, and where to set it.
_BLOCKING_SETTINGS = (
    ("Common", "VBAOff", "VBA is turned off", "Office's setup"),
    (r"Excel\Security", "DisableAllAddins", "All add-ins are disabled", f"{_TRUST_CENTER} > Add-ins"),
    (r"Excel\Security", "RequireAddinSig", "Only signed add-ins may run", f"{_TRUST_CENTER} > Add-ins"),
    (
        r"Excel\Security\Trusted Locations",
        "AllLocationsDisabled",
        "The startup folder is not trusted",
        f"{_TRUST_CENTER} > Trusted Locations",
    ),
)


def mac_faults() -> Iterator[Fault]:
    if not _mac_excels():
        yield _no_excel()
    ours = (Path(sys.prefix), Path(sys.base_prefix), Path(__file__))
    for folder in _GUARDED_ON_A_MAC:
        if any(path.is_relative_to(Path.home() / folder) for path in ours):
            yield Fault(
                f"Python or mlclsp-xl is in ~/{folder}, which macOS may keep Excel's scripts from reading.",
                "If the self-test fails, install mlclsp-xl in another folder, such as ~/mlclsp-xl.",
                is_warning=True,
            )


def _mac_excels() -> list[Path]:
    folders = (Path("/Applications"), Path.home() / "Applications")
    patterns = ("Microsoft Excel.app", "*/Microsoft Excel.app")
    return [found for folder in folders for pattern in patterns for found in folder.glob(pattern)]


def windows_faults() -> Iterator[Fault]:
    if not registry_values("HKEY_CLASSES_ROOT", r"Excel.Application\CLSID"):
        yield _no_excel()
    yield from store_python_faults()
    yield from defender_warnings()
    yield from _office_setting_faults()


def store_python_faults() -> Iterator[Fault]:
    if platform.system() == "Windows" and "windowsapps" in sys.base_prefix.lower():
        yield Fault(
            "This Python is from the Microsoft Store, which hides the files that it writes from Excel.",
            "Install Python from python.org, and mlclsp-xl into that.",
        )


def _office_setting_faults() -> Iterator[Fault]:
    for key, value, effect, place in _BLOCKING_SETTINGS:
        policies = (
            registry_values(hive, rf"Software\Policies\{_OFFICE}\{key}")
            for hive in ("HKEY_CURRENT_USER", "HKEY_LOCAL_MACHINE")
        )
        if any(values.get(value.lower()) == 1 for values in policies):
            yield Fault(f"{effect} in Excel, by policy.", f"Ask your IT department about the {value} policy.")
        elif _user_settings(key).get(value.lower()) == 1:
            yield Fault(f"{effect} in Excel.", f"Change that in {place}.")
    disabled = _user_settings(r"Excel\Resiliency\DisabledItems").values()
    if any(isinstance(item, bytes) and ADDIN.encode("utf-16-le") in item.lower() for item in disabled):
        yield Fault(
            "Excel has disabled the add-in after a crash.",
            "Enable it in File > Options > Add-ins > Manage: Disabled Items.",
        )


def _no_excel() -> Fault:
    return Fault(
        "Excel for the desktop was not found.",
        f"Install Excel 2016 or later, or plan workbooks without it: `{command_line('plan FILE')}`.",
    )


def _user_settings(key: str) -> dict[str, Any]:
    return registry_values("HKEY_CURRENT_USER", rf"Software\{_OFFICE}\{key}")


def excel_version() -> str:
    """As its installer recorded it, or empty."""
    if platform.system() == "Windows":
        setup = registry_values("HKEY_LOCAL_MACHINE", r"Software\Microsoft\Office\ClickToRun\Configuration")
        return " ".join(str(setup[name]) for name in ("versiontoreport", "platform") if name in setup)
    for application in _mac_excels():
        with suppress(OSError, ValueError, KeyError, ExpatError):
            description = plistlib.loads((application / "Contents" / "Info.plist").read_bytes())
            return str(description["CFBundleShortVersionString"])
    return ""
