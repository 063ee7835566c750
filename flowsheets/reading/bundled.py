"""Finding a study: a file, or a case that comes with the product."""

from pathlib import Path

from flowsheets.errors import StudyError, suggest
from flowsheets.reading.document import parse_document

CASES = Path(__file__).parent.parent / "cases"


def bundled_cases() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CASES.glob("*.yaml"))}


def case_descriptions() -> dict[str, str]:
    return {
        name: parse_document(path.read_text(encoding="utf-8"), name)["description"].text("")
        for name, path in bundled_cases().items()
    }


def find_study(source: str | Path) -> Path:
    """A file of that name comes before a bundled case."""
    path, cases = Path(source), bundled_cases()
    if path.is_file():
        return path
    if str(source) in cases:
        return cases[str(source)]
    nearby = [str(other) for other in path.parent.glob("*.y*ml")]
    raise StudyError(f"'{source}' is neither a file nor a bundled case. {suggest(source, [*cases, *nearby])}")
