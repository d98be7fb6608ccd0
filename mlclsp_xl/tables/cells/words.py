"""Text as people type it, brought to a form that can be compared."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

# Zero-width marks and soft hyphens come with text that was pasted from a web page.
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\u00ad\0"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_ASCII_WORDS = re.compile(r"[a-z]+|\d+")


def trim(text: str) -> str:
    """The text without the spaces around it and invisible marks; a no-break space becomes a space."""
    if text.isascii() and "\0" not in text:
        return text.strip()
    return unicodedata.normalize("NFC", text).translate(_INVISIBLE).replace("\u00a0", " ").strip()


def tidy(text: str) -> str:
    """The text without stray, doubled or no-break spaces and invisible marks."""
    return " ".join(trim(text).split())


def fold(text: str) -> str:
    """Equal for two spellings of one code: letter case, spaces and the kind of dash do not count."""
    if text.isascii():
        return tidy(text).lower()
    return tidy(unicodedata.normalize("NFKC", text)).translate(_DASHES).casefold()


def plain_words(text: str) -> list[str]:
    """The words and numbers of a header or label, in small letters and without accents."""
    if text.isascii() and "\0" not in text:
        return _ASCII_WORDS.findall(text[:200].lower())
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200].translate(_INVISIBLE)))
    return re.findall(r"[^\W\d_]+|\d+", letters.casefold())


def squash(text: str) -> str:
    """Equal for two spellings of one header or name: only letters and digits count, without accents."""
    return "".join(plain_words(text))


def nearest(text: str, choices: Iterable[str], likeness: float = 0.6) -> str | None:
    """The choice that the text is most likely a slip for."""
    by_spelling = {squash(choice): choice for choice in choices}
    close = difflib.get_close_matches(squash(text), by_spelling, 1, likeness)
    return by_spelling[close[0]] if close else None


def did_you_mean(text: str, choices: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing."""
    choice = nearest(text, choices)
    return f" Did you mean {quoted(choice)}?" if choice else ""


def quoted(text: str) -> str:
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def listed(words: Iterable[str], last: str = "and") -> str:
    """As in "A, B and C"."""
    *first, final = words
    return f"{', '.join(first)} {last} {final}" if first else final


def some(words: Iterable[str], most: int = 5) -> str:
    """The first few, quoted, and the number of the others."""
    shown = list(map(quoted, words))
    return listed([*shown[:most], f"{len(shown) - most:,} more"] if len(shown) > most + 1 else shown)
