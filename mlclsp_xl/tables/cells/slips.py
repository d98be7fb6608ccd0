"""Tells a slip of the finger from another code. M1002 is not a slip for M1001, but M1O01 and Frmae are."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from mlclsp_xl.tables.cells.words import plain_words

_SHORTEST_WORD = 4  # "Bracket L" and "Bracket R" are two items, and so are "Nut" and "Net"
_LETTER_FOR_DIGIT = re.compile(r"(?<=\d)[OoIl](?![A-Za-z]{2})|(?<![A-Za-z]{2})[OoIl](?=\d)")


class Slips:
    """An index of codes, built when it is first asked, so that thousands of new codes are judged quickly."""

    def __init__(self) -> None:
        self._by_variant: dict[str, list[str]] = defaultdict(list)
        self._indexed = 0

    def nearly(self, code: str, known: Sequence[str]) -> str | None:
        """`known` may have grown since the last call, at its end."""
        for name in known[self._indexed :]:
            for variant in _variants(name):
                self._by_variant[variant].append(name)
        self._indexed = len(known)
        candidates = (name for variant in _variants(code) for name in self._by_variant.get(variant, ()))
        return next((name for name in candidates if _is_slip(_words(code), _words(name))), None)


def _words(code: str) -> list[str]:
    code = _LETTER_FOR_DIGIT.sub(lambda letter: "0" if letter[0] in "Oo" else "1", code)
    return [word.lstrip("0") or "0" if word.isdigit() else word for word in plain_words(code)]


def _joined(words: list[str]) -> str:
    """Numbers stay apart, since 1-23 is not 12-3."""
    return "".join(f"<{word}>" if word.isdigit() else word for word in words)


def _variants(code: str) -> Iterator[str]:
    """The code, and the code less any one letter. Two codes that are a slip apart share one of these."""
    text = _joined(_words(code))
    if text:
        yield text
    yield from (text[:at] + text[at + 1 :] for at, letter in enumerate(text) if letter.isalpha())


def _is_slip(one: list[str], other: list[str]) -> bool:
    if _joined(one) == _joined(other):
        return True
    differing = [pair for pair in zip(one, other, strict=False) if pair[0] != pair[1]]
    if len(one) != len(other) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if short[0] != long[0] and sorted(short[:2]) != sorted(long[:2]):
        return False  # fingers seldom miss the first letter: a Clamp is no Lamp
    if len(short) < len(long):
        return len(long) >= _SHORTEST_WORD
    changed = [at for at in range(len(short)) if short[at] != long[at]]
    if len(changed) == 1:
        return len(long) >= _SHORTEST_WORD
    is_swap = len(changed) == 2 and changed[1] == changed[0] + 1 and sorted(short) == sorted(long)
    return is_swap and len(long) > 2
