"""A user's file as text."""

import codecs
import locale
import logging
import re
import unicodedata
from pathlib import Path

from flowsheets.errors import Location, StudyError
from flowsheets.input_sizes import MOST_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What comes along unseen when text is pasted from a web page or a word processor.
_UNSEEN = {
    0xA0: " ",
    0x2007: " ",
    0x2009: " ",
    0x202F: " ",
    0x200B: "",
    0x200E: "",
    0x200F: "",
    0xFEFF: "",
    0xAD: "",
}
_FULL_WIDTH = {0x3000: " "} | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            # A pipe or a device has no size.
            data = b"" if size > MOST_FILE_BYTES else file.read(size or MOST_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise StudyError(f"Cannot read '{path}': {reason}. Check the name and the folder.") from None
    if max(size, len(data)) > MOST_FILE_BYTES:
        raise StudyError(
            f"'{path}' is over {MOST_FILE_BYTES // 10**6} MB, the limit. Save a smaller part of it."
        )
    return data


def decode(data: bytes, source: str, declared: str | None = None) -> str:
    """Unicode if it is that; else the `declared` encoding, or a Windows code page."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(
        data
    )
    text = _decoded(data, marked or "utf-8")
    if text is None and not marked:
        text = _decoded(data, declared or "ascii") or _mixed(data) or _in_code_page(data, source)
    text = text and text.rstrip("\x1a\0")
    if text is None or "\0" in text:
        raise StudyError(
            "This is not a text file, or it is cut short. Save it as UTF-8 text.", Location(source)
        )
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def tidied(text: str) -> str:
    """As it looks: with no unseen characters, full-width forms, loose accents or code fences."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_UNSEEN | _FULL_WIDTH))
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text) if "```" in text else text


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for encoding, zeros, others in (
        ("utf-16-le", start[1::2], start[::2]),
        ("utf-16-be", start[::2], start[1::2]),
    ):
        if zeros.count(0) > len(zeros) / 2 and not others.count(0):
            return encoding
    return None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (UnicodeError, LookupError):
        return None


def _mixed(data: bytes) -> str | None:
    """UTF-8 with a few bytes of a code page in it, as after edits in two programs."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(text) - len(data.decode("utf-8", errors="ignore"))
    if 2 * strays > len(text) - len(text.encode("ascii", errors="ignore")):
        return None
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    )


def _in_code_page(data: bytes, source: str) -> str:
    """This computer's, or else western Europe's. A file does not say, but they agree on digits and units."""
    data, page = data.removeprefix(codecs.BOM_UTF8), locale.getencoding()
    page = page if re.fullmatch(r"cp\d{3,4}", page) and _decoded(data, page) else "cp1252"
    text = data.decode(page, errors="replace")
    word = re.search(r"\w{0,20}[^\W\0-\xbf]\w{0,20}", re.sub("#.*", "", text[:100_000]))
    if word and "\0" not in text:
        logging.getLogger("steadyhand").warning(
            "%s is not UTF-8, and was read as %s. If '%s' looks wrong, save it as UTF-8.",
            source,
            page,
            word[0],
        )
    return text
