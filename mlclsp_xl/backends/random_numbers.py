"""Random numbers for the kernels. Each search has its own generator, so that threads stay apart."""

from typing import Protocol

from mlclsp_xl.backends.kernels import inlined

SEEDS = 2**62

# Knuth's 64-bit linear congruential generator, of which the highest 40 bits are used.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_LOW_BITS, _HIGH_RANGE = 24, 2**40


class HasGenerator(Protocol):
    random: int


@inlined
def next_uniform(record: HasGenerator) -> float:
    """In [0, 1)."""
    record.random = record.random * _MULTIPLIER + _INCREMENT
    return ((record.random >> _LOW_BITS) & (_HIGH_RANGE - 1)) * (1 / _HIGH_RANGE)
