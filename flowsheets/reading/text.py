"""A user's file as text."""

from pathlib import Path

from flowsheets.errors import Location, StudyError


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise StudyError(f"Cannot read '{path}': {error.strerror}. Check the name and the folder.") from None


def decode(data: bytes, source: str) -> str:
    """UTF-8 or UTF-16 by its byte-order mark, else the Windows code page of western Europe."""
    encodings = ["utf-16"] if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise StudyError("This is not a text file. Save it as UTF-8 text.", Location(source))
