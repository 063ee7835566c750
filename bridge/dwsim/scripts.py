"""Keeping a file's code from running, unless the user allows it."""

import os

from flowsheets.dwsim_file.document import DwsimFile
from flowsheets.dwsim_file.scripts import find_scripts
from flowsheets.errors import Location, StudyError, listed

ALLOW_SCRIPTS = "STEADYHAND_ALLOW_SCRIPTS"  # not a key of the study, which may come from the file's author


def refuse_scripts(file: DwsimFile) -> None:
    """This must come before DWSIM sees the file, because some scripts run as it loads."""
    running = [script.where for script in find_scripts(file) if script.runs]
    if running and os.environ.get(ALLOW_SCRIPTS) != "1":
        raise StudyError(
            f"DWSIM would run code from this file, with all of your rights: {listed(running)}. If you trust "
            "the file, pass --allow-scripts. The embedded engine runs no code.",
            Location(file.source),
        )
