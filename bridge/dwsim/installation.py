"""Finding DWSIM, and the .NET runtime that its folder needs."""

import json
import os
import re
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from ctypes.util import find_library
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from flowsheets.errors import StudyError

AUTOMATION = "DWSIM.Automation.dll"
RUNTIMES = ("coreclr", "netfx", "mono")
_INSIDE_A_BUNDLE = ("", "Contents/MonoBundle", "Contents/MacOS")
_DEFAULT_DOTNET = 8
_MONO = "monosgen-2.0"
_USUAL_MONO_ROOTS = ("/Library/Frameworks/Mono.framework/Versions/Current", "/opt/homebrew", "/usr/local")


class SetupError(StudyError):
    """A piece that the DWSIM engine needs is missing. The message ends with the remedy."""

    def __init__(self, piece: str, problem: str, is_absent: bool = False) -> None:
        super().__init__(problem)
        self.piece, self.is_absent = piece, is_absent  # absent: there is no sign of DWSIM at all
        self.args = (piece, problem, is_absent)


@dataclass(frozen=True)
class Installation:
    folder: Path
    runtime: str  # one of RUNTIMES
    dotnet_root: Path | None = None  # these two for coreclr only
    dotnet_major: int | None = None
    mono_library: str | None = None


def find_dwsim(environment: Mapping[str, str] | None = None, platform: str = sys.platform) -> Installation:
    """Raises `SetupError` for the first piece that is missing. Nothing is started."""
    environment = os.environ if environment is None else environment
    folder = _find_folder(environment, platform)
    if find_spec("pythonnet") is None:
        raise SetupError("pythonnet", "Python reaches DWSIM through pythonnet. Run: pip install pythonnet")
    runtime, major = runtime_of(folder, platform)
    runtime = environment.get("DWSIM_RUNTIME", "").lower() or runtime
    if runtime not in RUNTIMES:
        raise SetupError(".NET", f"DWSIM_RUNTIME is '{runtime}'. Unset it, or use {', '.join(RUNTIMES)}.")
    if runtime == "coreclr":
        return Installation(folder, runtime, _find_dotnet(major, environment, platform), major)
    if runtime == "mono":
        return Installation(folder, runtime, mono_library=_find_mono(folder, environment))
    return Installation(folder, runtime)


def runtime_of(folder: Path, platform: str) -> tuple[str, int]:
    """The runtime and, for coreclr, its major version. DWSIM's own version does not tell them."""
    target = re.search(rb"\.NET(CoreApp|Framework),Version=v(\d+)", (folder / AUTOMATION).read_bytes())
    if target and target[1] == b"CoreApp":
        return "coreclr", int(target[2])
    # DWSIM 9 for Linux runs on .NET 8 whatever its libraries were compiled for.
    if not (target and platform == "win32"):
        for path in sorted(folder.glob("DWSIM*.runtimeconfig.json")):
            with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
                options = json.loads(path.read_text(encoding="utf-8-sig"))["runtimeOptions"]
                frameworks = options.get("includedFrameworks") or options.get("frameworks")
                return "coreclr", int((frameworks or [options["framework"]])[0]["version"].split(".")[0])
    return "netfx" if platform == "win32" else "mono", _DEFAULT_DOTNET


def _find_folder(environment: Mapping[str, str], platform: str) -> Path:
    named = _path_in(environment, "DWSIM_PATH")
    if named and named.is_file():
        named = named.parent
    places = [named] if named else list(_usual_folders(environment, platform))
    folders = [place / inner for place in places for inner in _INSIDE_A_BUNDLE]
    for folder in folders:
        if (folder / AUTOMATION).is_file():
            return folder.resolve()
    for folder in folders:
        if (folder / "DWSIM.Interfaces.dll").is_file():
            raise SetupError(
                "DWSIM",
                f"The DWSIM in {folder} has no {AUTOMATION}, so other programs cannot drive it. Install a "
                "package that has it (the Windows edition, DWSIM 9, or DWSIM 10's MCP server) and set "
                "DWSIM_PATH to its folder.",
            )
    where = f"DWSIM_PATH is {named}, which holds no {AUTOMATION}."
    if not named:
        where = f"DWSIM was not found in {', '.join(map(str, places)) or 'its usual folders'}."
    raise SetupError(
        "DWSIM",
        f"{where} Install DWSIM 8, 9 or 10 from https://dwsim.org, and set DWSIM_PATH to the folder that "
        f"holds {AUTOMATION}. Then run 'steadyhand doctor'.",
        is_absent=True,
    )


def _usual_folders(environment: Mapping[str, str], platform: str) -> Iterator[Path]:
    if platform == "win32":
        for key, inner in (("LOCALAPPDATA", "DWSIM"), ("LOCALAPPDATA", "Programs/DWSIM")):
            if root := _path_in(environment, key):
                yield root / inner
        if root := _path_in(environment, "ProgramFiles"):
            yield root / "DWSIM"
    elif platform == "darwin":
        yield from (root / "Applications/DWSIM.app" for root in (Path("/"), Path.home()))
    else:
        yield from map(Path, ("/usr/local/lib/dwsim", "/opt/dwsim", "/opt/dwsim-mcp"))


def _find_dotnet(major: int, environment: Mapping[str, str], platform: str) -> Path:
    named = _path_in(environment, "DOTNET_ROOT")
    roots = [named] if named else list(_usual_dotnet_roots(environment, platform))
    found = {
        (int(version[1]), root)
        for root in roots
        for path in root.glob("shared/Microsoft.NETCore.App/*")
        if (version := re.match(r"(\d+)\.", path.name))
    }
    usable = sorted(entry for entry in found if entry[0] >= major)
    if usable:
        return usable[0][1]
    where = f"DOTNET_ROOT is {named}, which has" if named else "This computer has"
    has = f"only .NET {max(found)[0]}" if found else "no .NET runtime"
    raise SetupError(
        ".NET",
        f"This DWSIM needs the .NET {major} runtime; pythonnet cannot use a copy inside DWSIM's folder. "
        f"{where} {has}. Install it from https://dotnet.microsoft.com/download, or set DOTNET_ROOT to the "
        "folder that holds 'shared/Microsoft.NETCore.App'.",
    )


def _usual_dotnet_roots(environment: Mapping[str, str], platform: str) -> Iterator[Path]:
    if program := shutil.which("dotnet", path=environment.get("PATH", "")):
        yield Path(program).resolve().parent
    if platform == "win32":
        yield (_path_in(environment, "ProgramFiles") or Path("C:/Program Files")) / "dotnet"
    else:
        yield from map(Path, ("/usr/share/dotnet", "/usr/lib/dotnet", "/usr/local/share/dotnet"))
    yield Path.home() / ".dotnet"


def _find_mono(folder: Path, environment: Mapping[str, str]) -> str:
    """Python needs Mono's library, which can be missing, or unknown to the system, where its program runs."""
    program = shutil.which("mono", path=environment.get("PATH", ""))
    roots = [*([Path(program).resolve().parent.parent] if program else []), *map(Path, _USUAL_MONO_ROOTS)]
    libraries = (root / f"lib/lib{_MONO}.{ending}" for root in roots for ending in ("so.1", "dylib"))
    if found := next(filter(Path.is_file, libraries), None) or find_library(_MONO):
        return str(found)
    raise SetupError(
        ".NET",
        f"The DWSIM in {folder} runs on Mono, whose library lib{_MONO} was not found. Install Mono 6.12 in "
        "full (the package mono-complete), and put its 'bin' folder on PATH.",
    )


def _path_in(environment: Mapping[str, str], key: str) -> Path | None:
    """The Windows command prompt keeps the quotes that are typed round a value."""
    text = environment.get(key, "").strip().strip('"')
    return Path(text).expanduser() if text else None
