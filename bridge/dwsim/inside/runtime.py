"""Starting .NET and DWSIM in this process. It can be done once."""

import ctypes
import json
import os
import struct
import sys
from typing import TYPE_CHECKING, Any

from bridge.dwsim.installation import Installation, SetupError
from flowsheets.cache import cache_folder

if TYPE_CHECKING:
    from bridge.dwsim.inside.session import Session

_ASSEMBLIES = (
    *("Automation", "Interfaces", "GlobalSettings", "SharedClasses"),
    *("Thermodynamics", "UnitOperations", "FlowsheetSolver"),
)


def open_session(installation: Installation, flowsheet: Any) -> "Session":
    automation = start(installation)
    from bridge.dwsim.inside.session import Session

    return Session(automation, flowsheet)


def start(installation: Installation) -> Any:
    """DWSIM's `Automation3`."""
    _load_runtime(installation)
    folder = installation.folder
    try:
        import clr

        os.chdir(folder)  # DWSIM 8 and 9 look for their data here
        if sys.platform == "win32":
            ctypes.windll.ole32.CoInitialize(None)
        if (folder / "CapeOpen.dll").is_file():
            clr.AddReference(str(folder / "CapeOpen.dll"))
        for name in _ASSEMBLIES:
            clr.AddReference(str(folder / f"DWSIM.{name}.dll"))
        from DWSIM.Automation import Automation3
        from DWSIM.GlobalSettings import Settings

        automation = Automation3()
    except Exception as error:  # noqa: BLE001 - .NET's exceptions share no narrower type
        extras = " On Linux it may also need libgdiplus and fontconfig." if sys.platform == "linux" else ""
        raise SetupError(
            "DWSIM",
            f"The DWSIM in {folder} did not start on {installation.runtime}: {_first_line(error)} Reinstall "
            f"it (version 8 or later), or choose another runtime with DWSIM_RUNTIME.{extras}",
        ) from None
    Settings.EnableParallelProcessing = False
    # Its own timeout leaves the solve running. The parent kills this process instead.
    Settings.SolverTimeoutSeconds = 1_000_000
    return automation


def _load_runtime(installation: Installation) -> None:
    if struct.calcsize("P") != 8:
        raise SetupError("Python", "DWSIM needs a 64-bit Python. Install one, and steadyhand in it.")
    import pythonnet

    options, remedy = {}, "Reinstall it, for the same processor type as Python"
    if installation.runtime == "coreclr":
        options = {"runtime_config": _config(installation), "dotnet_root": str(installation.dotnet_root)}
        remedy += ", or point DOTNET_ROOT at another copy"
    elif installation.mono_library:
        options = {"libmono": installation.mono_library}
        # By default its garbage collector waits for each thread to yield, which one in Python never does.
        os.environ["MONO_THREADS_SUSPEND"] = "preemptive"
    try:
        pythonnet.load(installation.runtime, **options)
    except (RuntimeError, OSError) as error:
        reason = _first_line(error.__cause__ or error)
        raise SetupError(
            ".NET", f"The {installation.runtime} runtime did not start: {reason} {remedy}."
        ) from None


def _config(installation: Installation) -> str:
    """Ours, because pythonnet cannot start from that of a self-contained DWSIM."""
    framework = {"name": "Microsoft.NETCore.App", "version": f"{installation.dotnet_major}.0.0"}
    # Tiered profiling costs more than it gains in a process that is soon replaced.
    properties = {"System.GC.Concurrent": False, "System.Runtime.TieredPGO": False}
    options = {"framework": framework, "rollForward": "Major", "configProperties": properties}
    path = cache_folder("dwsim") / f"net{installation.dotnet_major}.runtimeconfig.json"
    if not path.is_file():
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps({"runtimeOptions": options}), encoding="utf-8")
        unfinished.replace(path)
    return str(path)


def _first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0].rstrip(". \r") + "."
