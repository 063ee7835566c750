"""From the bytes of a .dwxmz or .dwxml file to its XML, and from XML text to values."""

import math
import re
import unicodedata
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from flowsheets.errors import Location, StudyError
from flowsheets.input_sizes import DEEPEST_NESTING, MOST_XML_ELEMENTS
from flowsheets.reading.archives import is_archive, opened_archive, unpack
from flowsheets.reading.text import decode

_ROOT = "DWSIM_Simulation_Data"
_FOREIGN = "This is not a DWSIM flowsheet. In DWSIM, save it as .dwxmz or .dwxml."
# .NET writes control characters as references, which XML forbids.
_CONTROL_REFERENCE = re.compile(r"&#x0*(?:1?[0-8BCEF]|1[9AD]);", re.IGNORECASE)
_UNSET = 1e100  # beyond it are only infinity and the largest double, which .NET uses for "no value"
_CHUNK = 1 << 18


def read_xml(data: bytes, source: str) -> Element:
    """The root element. The contents tell a zipped file from a plain one, whatever its name."""
    if is_archive(data):
        with opened_archive(data, source) as archive:
            members = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith((".xml", ".dwxml"))
            ]
            if not members:
                raise StudyError(_FOREIGN, Location(source))
            data = unpack(archive, max(members, key=lambda member: member.file_size), source)
    if not data.strip():
        raise StudyError("The file is empty. Copy or save it again.", Location(source))
    try:
        declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]+)", data)
        text = decode(data, source, declared[1].decode() if declared else None)
    except StudyError:
        raise StudyError(_FOREIGN, Location(source)) from None
    start = text.find(f"<{_ROOT}")
    if start < 0:
        raise StudyError(_FOREIGN, Location(source))
    if "<!ENTITY" in text[:start]:
        raise StudyError(
            "The file defines XML entities, as no DWSIM file does. Save it again from DWSIM.",
            Location(source),
        )
    # What precedes the root is left out, so no entity or outside file can be referred to.
    return _parse(
        unicodedata.normalize("NFC", _CONTROL_REFERENCE.sub("", text[start:])),
        source,
        text.count("\n", 0, start),
    )


def _parse(text: str, source: str, lines_before: int) -> Element:
    too_large = f"The file has over {MOST_XML_ELEMENTS:,} XML elements, the limit. Save a smaller part of it."
    if text.count("<") - text.count("</") > MOST_XML_ELEMENTS:
        raise StudyError(too_large, Location(source))
    parser: ElementTree.XMLPullParser = ElementTree.XMLPullParser(("start", "end"))
    depth, element, is_whole = 0, None, False
    try:
        for at in range(0, len(text), _CHUNK):
            parser.feed(text[at : at + _CHUNK])
            for event, element in parser.read_events():  # type: ignore[misc]  # noqa: B007
                depth += 1 if event == "start" else -1
                if depth > DEEPEST_NESTING:
                    raise StudyError(
                        f"The XML is nested over {DEEPEST_NESTING} deep. {_FOREIGN}", Location(source)
                    )
        is_whole = True
        parser.close()
        for _, element in parser.read_events():  # type: ignore[misc]  # noqa: B007
            pass
    except ElementTree.ParseError as error:
        fault = "is cut short" if is_whole else f"is damaged here ({str(error).partition(':')[0]})"
        raise StudyError(
            f"The file {fault}. Copy or save it again.", Location(source, error.position[0] + lines_before)
        ) from None
    if not isinstance(element, Element) or element.tag != _ROOT:
        raise StudyError(_FOREIGN, Location(source))
    return element


def text(element: Element, path: str) -> str:
    """Empty where the element is missing."""
    return (element.findtext(path) or "").strip()


def flag(element: Element, path: str, default: bool = False) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}.get(text(element, path).lower(), default)


def number(element: Element, path: str, default: float = math.nan) -> float:
    """`default` where the element is missing, empty or not finite."""
    return to_number(text(element, path), path, default)


def to_number(written: str | None, name: str, default: float = math.nan) -> float:
    """DWSIM writes no thousands separator, so a comma can only be a decimal one."""
    written = (written or "").strip()
    try:
        value = float(written.replace(",", ".").replace("\N{MINUS SIGN}", "-").replace("∞", "inf") or "nan")
    except ValueError:
        raise StudyError(
            f"<{name}> holds '{written[:40]}', which is no number. Save the file again from DWSIM."
        ) from None
    return value if abs(value) < _UNSET else default


def numbers(written: str | None, name: str) -> list[float]:
    """An array, written as {a; b; c}."""
    inside = (written or "").strip().strip("{}")
    return [to_number(item, name) for item in inside.split(";")] if inside.strip() else []
