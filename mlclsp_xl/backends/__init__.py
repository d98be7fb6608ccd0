"""What the algorithms run on: numba for their loops, and HiGHS for LPs and MILPs."""
