"""The palette and the few styles that every sheet shares."""

from dataclasses import replace

from mlclsp_xl.report.sheet import Style

NAVY, BLUE, SKY, MIST = "1F3A5F", "2F6DB5", "9DC3E6", "E8F1FA"
INK, GREY, HAIRLINE, PAPER, WHITE = "1F2937", "667085", "DDE2E8", "F1F3F6", "FFFFFF"
GREEN, PALE_GREEN, MINT = "1E6B3C", "E3F3E8", "8FD0A8"
AMBER, PALE_AMBER, ORANGE = "8A5300", "FFF3D6", "F2A65A"
RED, PALE_RED = "B42318", "FDE7E5"
DAILY_TAB, LOOK_UP_TAB = NAVY, SKY

TITLE = Style("@", size=16, bold=True, colour=NAVY)
HEADING = Style("@", size=11, bold=True, colour=NAVY)
SENTENCE = Style("@", colour=INK)
ASIDE = Style("@", size=9, colour=GREY)

GOOD = Style("@", size=11, bold=True, colour=GREEN, fill=PALE_GREEN, indent=1, align="left")
CAUTION = replace(GOOD, colour=AMBER, fill=PALE_AMBER)
BAD = replace(GOOD, colour=RED, fill=PALE_RED)
ALERT = replace(CAUTION, size=10, bold=False)

HEADER = Style(bold=True, colour=WHITE, fill=NAVY)
TEXT = Style("@", colour=INK, align="left", indent=1, rule=HAIRLINE)
MUTED = replace(TEXT, colour=GREY)
PARAGRAPH = replace(TEXT, wrap=True)
LINK = replace(TEXT, number_format="General", colour=BLUE, underline=True)


def number(number_format: str) -> Style:
    return Style(number_format, colour=INK, align="right", indent=1, rule=HAIRLINE)
