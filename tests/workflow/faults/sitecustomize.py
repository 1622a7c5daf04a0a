"""On PYTHONPATH, this strikes just as a file whose name holds FAULT_AT would be put in place."""

import os
import signal
import sys
import time
from pathlib import Path


def strike(event, arguments):
    if event != "os.rename" or os.environ["FAULT_AT"] not in str(arguments[1]):
        return
    if Path("work/killed").exists():
        return
    os.truncate(arguments[0], Path(arguments[0]).stat().st_size // 2)
    if os.environ["FAULT"] == "kill the run":
        os.killpg(0, signal.SIGKILL)
    if os.environ["FAULT"] == "kill the job":
        Path("work/killed").touch()  # only once
        os.kill(os.getpid(), signal.SIGKILL)
    Path(os.environ["FAULT"]).write_text("stalled")
    time.sleep(600)


sys.addaudithook(strike)
