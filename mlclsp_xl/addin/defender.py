"""Microsoft Defender's attack surface reduction rules that can stop the add-in."""

import sys
from collections.abc import Iterator

from mlclsp_xl.addin.faults import Fault
from mlclsp_xl.addin.installation import ADDIN, places
from mlclsp_xl.addin.registry import registry_values

_NO_CHILD_PROCESSES = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
_NO_WIN32_CALLS = "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b"
_BLOCKING_MODES = ("1", "6")  # block, and warn, which blocks until the user objects; 2 only audits
_RULES = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_INTUNE = r"Software\Policies\Microsoft\Windows Defender\Policy Manager"


def defender_warnings() -> Iterator[Fault]:
    """Only warnings: a rule stays on after IT has exempted us, and exemptions can be hidden from users."""
    rules = (
        (_NO_CHILD_PROCESSES, "Office from starting other programs, such as Python", sys.executable),
        (
            _NO_WIN32_CALLS,
            "macros from calling Windows, as the add-in does for its formulas",
            places()[ADDIN],
        ),
    )
    modes = _modes_by_origin()
    for rule, effect, file in rules:
        if origins := [origin for origin in modes if modes[origin].get(rule) in _BLOCKING_MODES]:
            yield Fault(
                f"A Microsoft Defender rule, set by {' and '.join(origins)}, keeps {effect}.",
                f"If the self-test fails, ask your IT department to exempt {file} from the rule {rule}.",
                is_warning=True,
            )


def _modes_by_origin() -> dict[str, dict[str, str]]:
    intune = str(registry_values("HKEY_LOCAL_MACHINE", _INTUNE).get("asrrules", ""))  # rule=mode|rule=mode
    settings = {
        "Group Policy": registry_values("HKEY_LOCAL_MACHINE", rf"Software\Policies\{_RULES}"),
        "Intune": dict(pair.partition("=")[::2] for pair in intune.split("|")),
        "this PC's own settings": registry_values("HKEY_LOCAL_MACHINE", rf"Software\{_RULES}"),
    }
    return {
        origin: {rule.strip("{} ").lower(): str(mode).strip() for rule, mode in modes.items()}
        for origin, modes in settings.items()
    }
