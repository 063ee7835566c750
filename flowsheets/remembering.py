"""Keeping libraries' answers on disk: loading `chemicals`, `thermo` and `pint` takes seconds and 300 MB."""

import hashlib
import inspect
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, cast

from flowsheets.cache import cache_folder

LookUp = TypeVar("LookUp", bound=Callable[..., Any])


def remembered(look_up: LookUp) -> LookUp:
    """For a function of hashable arguments whose answer JSON gives back unchanged. None is not kept."""

    @cache
    @wraps(look_up)
    def recall(*arguments: Any) -> Any:
        question = f"{look_up.__name__}{arguments!r}".encode(errors="replace")
        digest = hashlib.sha256(_stamp(inspect.getfile(look_up)) + question).hexdigest()
        path = cache_folder("compounds") / f"{digest[:24]}.json"
        with suppress(OSError, ValueError):
            return json.loads(path.read_text(encoding="utf-8"))
        answer = look_up(*arguments)
        if answer is not None:
            with suppress(OSError):
                unfinished = path.with_suffix(f".{os.getpid()}")
                unfinished.write_text(json.dumps(answer), encoding="utf-8")
                unfinished.replace(path)
        return answer

    return cast(LookUp, recall)


@cache
def _stamp(source: str) -> bytes:
    """Changes with the code and the data behind an answer."""
    chemistry = Path(__file__).parent / "chemistry"
    code = [
        path.read_bytes() for path in (Path(source), chemistry / "compounds.py", chemistry / "estimates.py")
    ]
    versions = " ".join(map(version, ("chemicals", "thermo", "pint")))
    return hashlib.sha256(b"".join(code) + versions.encode()).digest()
