"""A study file for the user to edit, with a guide to what it may say."""

from collections.abc import Iterable, Sequence
from pathlib import Path, PureWindowsPath

from bridge.dwsim.file_flowsheet import FileFlowsheet
from bridge.studies import load_study
from flowsheets.dwsim_file.document import is_dwsim_file
from flowsheets.errors import StudyError
from flowsheets.reading.bundled import find_study
from flowsheets.reading.text import decode, read_bytes
from flowsheets.study import Study
from steadyhand.starter.columns import first_study
from steadyhand.starter.whole_file import black_box_study
from steadyhand.starter.yaml_text import comment

_GUIDE_TITLE = "# ---- What this study may also say. docs/study-files.md has every key. ----"
_GUIDE = """\
# scenarios: {sample: 50, seed: 0}   # or `corners`, `grid`, or a list with likelihoods
# sensor_bias: {temperature: 0.5 K, flow: 2 %}
# limits: [VARIABLE <= VALUE]
# design: {NAME: [LOWEST, HIGHEST]}
# search: {population: 20, generations: 50, seed: 0}"""
_MOST_NAMES = 40


def write_starter(source: str, out: Path, overrides: Sequence[str]) -> list[Path]:
    """The study and the files that it refers to. Nothing is written if anything would be overwritten."""
    study = load_study(source, overrides)
    if isinstance(study.flowsheet, FileFlowsheet) and is_dwsim_file(source):
        return _write(out, *black_box_study(study, overrides))
    if is_dwsim_file(source):
        return _write(out, *first_study(study, overrides))
    # Overrides are applied to values, which have no comments.
    text = study.text if overrides else decode(read_bytes(find_study(source)), source)
    return _write(out, text.split(_GUIDE_TITLE)[0], study)


def _write(out: Path, text: str, study: Study) -> list[Path]:
    contents: dict[Path, bytes] = {}
    for name, data in study.files.items():
        beside = out.parent / PureWindowsPath(name).name
        text = text.replace(name, beside.name)
        if not (beside.is_file() and beside.read_bytes() == data):
            contents[beside] = data
    contents = {out: f"{text.rstrip()}\n\n{_guide(study)}".encode()} | contents
    for path in contents:
        if path.exists():
            raise StudyError(
                f"'{path}' exists already, and is left as it is. Choose another place with --out."
            )
    out.parent.mkdir(parents=True, exist_ok=True)
    for path, data in contents.items():
        with path.open("xb") as file:
            file.write(data)
    return list(contents)


def _guide(study: Study) -> str:
    def listed(label: str, names: Iterable[str]) -> str:
        every = sorted(names, key=lambda name: name.count("."))
        line = f"{label}: {', '.join(every[:_MOST_NAMES])}{', ...' * (len(every) > _MOST_NAMES)}"
        return "\n".join(comment(line))

    flowsheet, lines = study.flowsheet, [_GUIDE_TITLE, _GUIDE]
    for unit in dict.fromkeys(spec.variable.owner for spec in flowsheet.specifications):
        candidates = flowsheet.default_control(unit).candidates
        stages = [f"T1..T{max(variable.stage or 0 for variable in candidates)}"] * any(
            v.stage for v in candidates
        )
        lines.append(
            listed(f"{unit} can hold", [*stages, *(v.short_name for v in candidates if not v.stage)])
        )
    lines += [
        listed("A disturbance can move", study.inputs),
        listed("A design can set", flowsheet.settings()),
    ]
    return "\n".join(lines) + "\n"
