"""The DWSIM engine: the user's own simulator, in a process that can be killed."""

from bridge.dwsim.file_reading import refuse_scripts
from bridge.dwsim.launching import deadline, dwsim_worker
from bridge.dwsim.simulator import DwsimSimulator
from flowsheets.dwsim_file.document import open_file
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import StudyError
from flowsheets.flowsheet import Flowsheet
from flowsheets.plant import Plant


def simulator_for(flowsheet: Flowsheet) -> DwsimSimulator:
    if not isinstance(flowsheet, Plant):
        raise StudyError(f"DWSIM cannot solve this flowsheet. Use the engine '{flowsheet.default_engine}'.")
    if isinstance(flowsheet, DwsimPlant):
        refuse_scripts(open_file(flowsheet.data, flowsheet.source))
    return DwsimSimulator(flowsheet, dwsim_worker(flowsheet), deadline())
