"""Zip archives, which is what .dwxmz and .xlsx files are."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from flowsheets.errors import Location, StudyError
from flowsheets.input_sizes import MOST_FILE_BYTES

_DEFLATE_OR_NONE = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def is_archive(data: bytes) -> bool:
    return data[:4] in (b"PK\x03\x04", b"PK\x05\x06")


@contextmanager
def opened_archive(data: bytes, source: str) -> Iterator[zipfile.ZipFile]:
    """Whatever goes wrong in reading it becomes a `StudyError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except StudyError:
        raise
    except Exception:  # noqa: BLE001 - zipfile and its readers raise many unrelated types
        raise StudyError(
            "The file is damaged or cut short. Copy or save it again.", Location(source)
        ) from None


def check_members(members: list[zipfile.ZipInfo], source: str) -> None:
    """Refuse members that cannot, or should not, be unpacked."""
    if any(member.flag_bits & 1 for member in members):
        problem = "The file is protected by a password. Save a copy without one."
    elif any(member.compress_type not in _DEFLATE_OR_NONE for member in members):
        problem = "The file is packed in an unusual way. Save it again from the program that made it."
    elif sum(member.file_size for member in members) > MOST_FILE_BYTES:
        problem = (
            f"The file unpacks to over {MOST_FILE_BYTES // 10**6} MB, the limit. Save a smaller part of it."
        )
    else:
        return
    raise StudyError(problem, Location(source))


def unpack(archive: zipfile.ZipFile, member: zipfile.ZipInfo, source: str) -> bytes:
    check_members([member], source)
    with archive.open(member) as stream:
        # Asking for a size keeps a member that understates its own from filling the memory.
        return stream.read(member.file_size + 1)
