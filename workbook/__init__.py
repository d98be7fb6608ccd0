"""Text sources of what Excel opens: VBA, ribbon XML, the Mac's script and the example plants' tables."""

from pathlib import Path

EXAMPLE = Path(__file__).parent / "example"  # a folder of CSV tables
LINES_EXAMPLE = Path(__file__).parent / "lines_example"  # one with options, carry-over and families
RIBBON = Path(__file__).parent / "ribbon.xml"
START_PYTHON = Path(__file__).parent / "start_python.applescript"
VBA = Path(__file__).parent / "vba"  # one file for each module; the build fills in the lines marked '[...]
