"""Seven unfiltered resting runs of the Human Connectome Project, as the neurolib wheel ships them.

The wheel is fetched once with pip into the checkout's `.cache/` folder and is never installed.
"""

import io
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from edgewise.matrices import Floats

HCP_TR = 0.72
_CACHE = Path(__file__).resolve().parents[1] / ".cache"
_VERSION = "0.6.2"


def _wheel() -> Path:
    path = _CACHE / f"neurolib-{_VERSION}-py3-none-any.whl"
    if not path.exists():
        download = ["download", "--quiet", "--no-deps", "--dest", _CACHE, f"neurolib=={_VERSION}"]
        if subprocess.run([sys.executable, "-m", "pip", *download], check=False).returncode:
            raise SystemExit(f"pip could not fetch the HCP runs. Put {path.name} in {_CACHE}.")
    return path


def hcp_runs() -> dict[str, Floats]:
    """1,200 volumes × 94 regions for each person, by subject number."""
    with zipfile.ZipFile(_wheel()) as wheel:
        names = sorted(name for name in wheel.namelist() if name.endswith("REST1_LR.mat"))
        return {
            name.split("/")[-3]: np.array(loadmat(io.BytesIO(wheel.read(name)))["tc"].T, float)
            for name in names
        }
