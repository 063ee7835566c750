"""The DWSIM engine: the user's own simulator, in a process that can be killed."""

from bridge.dwsim.launching import deadline, dwsim_worker
from bridge.dwsim.scripts import refuse_scripts
from bridge.dwsim.simulator import DwsimSimulator
from flowsheets.columns.plant import Plant
from flowsheets.dwsim_file.document import open_file
from flowsheets.dwsim_file.plant import DwsimPlant
from flowsheets.errors import StudyError
from flowsheets.flowsheet import Flowsheet
from flowsheets.processes.process import Process


def simulator_for(flowsheet: Flowsheet) -> DwsimSimulator:
    if isinstance(flowsheet, Process):
        raise StudyError(
            "DWSIM solves a plant with units besides columns only from a DWSIM file. Run this study on the "
            "embedded engine; 'steadyhand crosscheck' then solves its winner in DWSIM, and saves such a file."
        )
    if not isinstance(flowsheet, Plant):
        raise StudyError(f"DWSIM cannot solve this flowsheet. Use the engine '{flowsheet.default_engine}'.")
    if isinstance(flowsheet, DwsimPlant):
        refuse_scripts(open_file(flowsheet.data, flowsheet.source))
    return DwsimSimulator(flowsheet, dwsim_worker(flowsheet), deadline())
