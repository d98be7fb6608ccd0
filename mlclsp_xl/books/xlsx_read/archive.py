"""Opens a workbook file for reading, and refuses one that is of another kind, broken or too large."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.parsers import expat

from lxml import etree

from mlclsp_xl.books.ooxml.package import part_key
from mlclsp_xl.books.ooxml.workbook import Workbook
from mlclsp_xl.model.notes import InputError, Note
from mlclsp_xl.tables.limits import MAX_CELLS, MAX_INDEX_BYTES, MAX_PART_BYTES, MAX_UNZIPPED_BYTES

_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"
_SAVE_AS = "Open it in Excel and save it as an Excel Workbook (.xlsx)."
_INDEX_PART = re.compile(r"\.rels$|content_types|workbook\d*\.xml$|styles\d*\.xml$|tables/")
_TAGS_IN_A_CELL = 6
_CHUNK = 1 << 20


def refusal(text: str) -> InputError:
    return InputError([Note(text, (), "error")])


@contextmanager
def damage_explained() -> Iterator[None]:
    """A part that is missing, cut short or holds nonsense raises any of these."""
    try:
        yield
    except (
        *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, etree.XMLSyntaxError),
        *(expat.ExpatError, LookupError, ValueError, TypeError, AttributeError, OverflowError),
    ) as error:
        raise refusal(
            "The workbook is damaged. Open it in Excel, let Excel repair it, and save it."
        ) from error


class Archive:
    def __init__(self, content: bytes) -> None:
        _refuse_other_kinds(content)
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._entries = {part_key(entry.filename): entry for entry in self._zip.infolist()}
        if "xl/workbook.bin" in self._entries:
            raise refusal(f"This is a binary workbook (.xlsb), which cannot be read. {_SAVE_AS}")
        if "[content_types].xml" not in self._entries or "word/document.xml" in self._entries:
            raise refusal(f"This file is not an .xlsx or .xlsm workbook. {_SAVE_AS}")
        # zipfile never unpacks more than an entry declares.
        sizes = {name: entry.file_size for name, entry in self._entries.items()}
        index_size = sum(size for name, size in sizes.items() if _INDEX_PART.search(name))
        if sum(sizes.values()) > MAX_UNZIPPED_BYTES or index_size > MAX_INDEX_BYTES:
            raise _too_large("The workbook is too large once unzipped")
        self.workbook = Workbook(content)

    def parse(self, part: str, parser: expat.XMLParserType, what: str) -> Iterator[None]:
        """Feed a part to the parser, one piece for each step."""
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_entities
        if self._entries[part_key(part)].file_size > 4 * _CHUNK:
            self._refuse_crowded(part, what)
        for chunk in self._chunks(part):
            parser.Parse(chunk)
            yield
        parser.Parse(b"", True)

    def size(self, part: str) -> int:
        return self._entries[part_key(part)].file_size

    def parse_start(self, part: str, parser: expat.XMLParserType, size: int) -> None:
        """Feed the parser only this many bytes of a part, however large it is."""
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_entities
        with self._zip.open(self._entries[part_key(part)]) as stream:
            parser.Parse(stream.read(size))

    def _chunks(self, part: str) -> Iterator[bytes]:
        with self._zip.open(self._entries[part_key(part)]) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk

    def _refuse_crowded(self, part: str, what: str) -> None:
        """Counting tags is twenty times as fast as parsing them, and takes no memory."""
        too_large = _too_large(f"{what} is too large: the limit is {MAX_CELLS:,} cells")
        if self._entries[part_key(part)].file_size > MAX_PART_BYTES:
            raise too_large
        tags = values = 0
        for chunk in self._chunks(part):
            tags += chunk.count(b"<")
            values += chunk.count(b"v>") + chunk.count(b"is>") + chunk.count(b"si>")
            endless = len(chunk) == _CHUNK and b"<" not in chunk
            if endless or values > 2 * MAX_CELLS or tags > _TAGS_IN_A_CELL * MAX_CELLS:
                raise too_large


def _too_large(reason: str) -> InputError:
    return refusal(f"{reason}. Copy the input tables into a new workbook.")


def _refuse_other_kinds(content: bytes) -> None:
    if content.startswith(_OLD_OFFICE_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise refusal(
                "This workbook is encrypted. Open it in Excel and save a copy without the password."
            )
        raise refusal(f"This is an old-style (.xls) or encrypted workbook, which cannot be read. {_SAVE_AS}")
    if not content.startswith(b"PK"):
        raise refusal(f"This file is {'not a workbook' if content else 'empty'}. {_SAVE_AS}")


def _refuse_entities(*_: object) -> None:
    raise ValueError("a workbook's parts have no document type")
