"""Folders are stand-ins, laid out as each edition of DWSIM is reported to be."""

import json
import pickle

import pytest
from typer.testing import CliRunner

from bridge.dwsim import installation
from bridge.dwsim.installation import SetupError, find_dwsim
from steadyhand.cli import make_app

FRAMEWORK, CORE_10 = b".NETFramework,Version=v4.6.2", b".NETCoreApp,Version=v10.0"
NEEDS_8 = {"framework": {"name": "Microsoft.NETCore.App", "version": "8.0.0"}}
HOLDS_10 = {"includedFrameworks": [{"name": "Microsoft.NETCore.App", "version": "10.0.1"}]}


@pytest.fixture(autouse=True)
def _has_pythonnet_and_mono(monkeypatch):
    monkeypatch.setattr(installation, "find_spec", lambda _: True)
    monkeypatch.setattr(installation, "find_library", lambda _: "mono")
    monkeypatch.setattr(installation, "_USUAL_MONO_ROOTS", ())


def dwsim_in(folder, target=FRAMEWORK, options=None):
    folder.mkdir(parents=True)
    (folder / "DWSIM.Automation.dll").write_bytes(b"MZ\0" + target + b"\0")
    if options:
        (folder / "DWSIM.UI.Desktop.runtimeconfig.json").write_text(json.dumps({"runtimeOptions": options}))
    return folder


def dotnet_in(folder, *versions):
    for version in versions:
        (folder / "shared/Microsoft.NETCore.App" / version).mkdir(parents=True)
    return str(folder)


@pytest.mark.parametrize(
    ("platform", "target", "options", "expected"),
    [
        ("win32", FRAMEWORK, None, ("netfx", None)),
        ("win32", FRAMEWORK, NEEDS_8, ("netfx", None)),
        ("win32", CORE_10, HOLDS_10, ("coreclr", 10)),
        ("linux", FRAMEWORK, None, ("mono", None)),
        ("linux", FRAMEWORK, NEEDS_8, ("coreclr", 8)),
        ("linux", b"", HOLDS_10, ("coreclr", 10)),
        ("linux", FRAMEWORK, {"unexpected": 1}, ("mono", None)),
        ("darwin", CORE_10, None, ("coreclr", 10)),
    ],
)
def test_the_folder_decides_the_runtime(tmp_path, platform, target, options, expected):
    environment = {
        "DWSIM_PATH": str(dwsim_in(tmp_path / "dwsim", target, options)),
        "DOTNET_ROOT": dotnet_in(tmp_path / "dotnet", "8.0.4", "10.0.1"),
    }
    found = find_dwsim(environment, platform)
    assert (found.runtime, found.dotnet_major) == expected


@pytest.mark.parametrize(
    ("key", "inner"),
    [("LOCALAPPDATA", "DWSIM"), ("LOCALAPPDATA", "Programs/DWSIM"), ("ProgramFiles", "DWSIM")],
)
def test_the_usual_windows_folders_are_searched(tmp_path, key, inner):
    folder = dwsim_in(tmp_path / inner)
    assert find_dwsim({key: str(tmp_path)}, "win32").folder == folder.resolve()


def test_the_path_may_be_quoted_or_name_a_file_or_a_bundle(tmp_path):
    folder = dwsim_in(tmp_path / "DWSIM.app/Contents/MonoBundle")
    for named in (f'"{folder}"', folder / "DWSIM.Automation.dll", tmp_path / "DWSIM.app"):
        assert find_dwsim({"DWSIM_PATH": str(named)}, "darwin").folder == folder.resolve()


def test_the_runtime_can_be_chosen(tmp_path):
    environment = {"DWSIM_PATH": str(dwsim_in(tmp_path / "dwsim", options=NEEDS_8)), "DWSIM_RUNTIME": "Mono"}
    assert find_dwsim(environment, "linux").runtime == "mono"
    with pytest.raises(SetupError, match="coreclr, netfx, mono"):
        find_dwsim(environment | {"DWSIM_RUNTIME": "java"}, "linux")


def test_monos_library_is_found_beside_its_program_which_alone_is_not_enough(tmp_path, monkeypatch):
    monkeypatch.setattr(installation, "find_library", lambda _: None)
    monkeypatch.setattr(installation.shutil, "which", lambda *_, **__: str(tmp_path / "bin/mono"))
    environment = {"DWSIM_PATH": str(dwsim_in(tmp_path / "dwsim"))}
    with pytest.raises(SetupError, match="mono-complete"):
        find_dwsim(environment, "linux")
    library = tmp_path.resolve() / "lib/libmonosgen-2.0.so.1"
    library.parent.mkdir()
    library.touch()
    assert find_dwsim(environment, "linux").mono_library == str(library)


def test_each_missing_piece_is_named_with_its_remedy(tmp_path, monkeypatch):
    def problem(folder, **environment):
        with pytest.raises(SetupError) as caught:
            find_dwsim({"DWSIM_PATH": str(folder), **environment}, "linux")
        return str(pickle.loads(pickle.dumps(caught.value)))

    assert "set DWSIM_PATH" in problem(tmp_path)
    (tmp_path / "DWSIM.Interfaces.dll").touch()
    assert "has no DWSIM.Automation.dll" in problem(tmp_path)
    newest, old_dotnet = dwsim_in(tmp_path / "ten", CORE_10), dotnet_in(tmp_path / "dotnet", "8.0.4")
    assert "needs the .NET 10 runtime" in (text := problem(newest, DOTNET_ROOT=old_dotnet))
    assert "only .NET 8" in text
    monkeypatch.setattr(installation, "find_library", lambda _: None)
    assert "Install Mono" in problem(dwsim_in(tmp_path / "eight"))
    monkeypatch.setattr(installation, "find_spec", lambda _: None)
    assert "pip install" in problem(newest)


def test_without_dwsim_its_commands_exit_2_with_the_remedy(tmp_path, monkeypatch):
    monkeypatch.setenv("DWSIM_PATH", str(tmp_path))
    solved = CliRunner().invoke(make_app(), ["solve", "pygas-train", "--engine", "dwsim", "--json"])
    assert solved.exit_code == 2
    assert "set DWSIM_PATH" in json.loads(solved.stdout)["error"]
    doctor = CliRunner().invoke(make_app(), ["doctor", "--json"])
    checks = {check["name"]: check for check in json.loads(doctor.stdout)["checks"]}
    assert (doctor.exit_code, checks["embedded engine"]["ok"], checks["DWSIM"]["ok"]) == (2, True, False)
    assert "set DWSIM_PATH" in checks["DWSIM"]["detail"]
