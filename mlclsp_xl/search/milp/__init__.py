"""The planning rules as a MILP, and the steps that hand part or all of it to HiGHS."""
