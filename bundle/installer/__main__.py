"""`install` or `uninstall`, ending in a line that says where the planner stands."""

import io
import os
import sys
from pathlib import Path

from . import SetupError, steps
from .home import Home

EXPLAINED = 10  # to the scripts, any other failing exit code means that Python itself could not run


def main(command: str, program: Path, home: Home) -> int:
    try:
        if command == "uninstall":
            steps.uninstall(program, home)
        else:
            version = steps.install(program, home)
            print(f"\nmlclsp-xl {version} is installed. Start Excel afresh, and look for the Lots tab.")
    except (SetupError, OSError, KeyboardInterrupt) as error:
        print(f"\n{str(error) or 'Stopped.'}\n\n{_outcome_of_failure(command, home)}")
        return EXPLAINED
    return 0


def _outcome_of_failure(command: str, home: Home) -> str:
    if command == "uninstall":
        return "mlclsp-xl was not removed."
    if home.current():
        return "mlclsp-xl was not upgraded. The version that you had is unchanged."
    return "mlclsp-xl was not installed."


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="replace")  # a redirected path may be in any script
    home = Home(Path(os.environ["LOCALAPPDATA"]), Path(os.environ["APPDATA"]))
    sys.exit(main(sys.argv[1], Path(sys.executable).parent, home))
