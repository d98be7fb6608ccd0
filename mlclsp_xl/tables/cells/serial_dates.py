"""Excel keeps a date as a number of days."""

import datetime


def day_zero(date1904: bool = False) -> datetime.datetime:
    """The usual system counts a 29 February 1900 that never was, so this holds from March 1900 on."""
    return datetime.datetime(1904, 1, 1) if date1904 else datetime.datetime(1899, 12, 30)
