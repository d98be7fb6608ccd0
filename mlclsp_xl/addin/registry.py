"""Reading the Windows registry."""

import importlib
from typing import Any


def registry_values(hive: str, key: str) -> dict[str, Any]:
    """A key's values by their names in lower case; none if there is no such key."""
    winreg: Any = importlib.import_module("winreg")
    try:
        with winreg.OpenKey(getattr(winreg, hive), key) as opened:
            values = [winreg.EnumValue(opened, index) for index in range(winreg.QueryInfoKey(opened)[1])]
    except OSError:
        return {}
    return {name.lower(): value for name, value, _ in values}
