"""Other graphical lasso solvers, each at the loosest tolerance that reaches a given objective."""

import contextlib
import io
import signal
import subprocess
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from shutil import which
from typing import NoReturn

import numpy as np

from benchmarks.measure import best_time
from edgewise.matrices import Floats

Solver = Callable[[Floats, float, float, int], tuple[float, Floats]]
"""From S, the penalty, a tolerance and a limit in CPU seconds to the time taken and Θ."""

_R_SCRIPT = """
a <- commandArgs(TRUE); x <- readBin(a[1], "double", file.size(a[1]) / 8)
S <- matrix(x, sqrt(length(x))); library(glasso); times <- c()
while (length(times) < 3 && sum(times) < 1) times <- c(times, sum(system.time(
  fit <- glasso(S, as.numeric(a[2]), thr = as.numeric(a[3]), penalize.diagonal = FALSE))[1:2]))
writeBin(c(min(times), fit$wi), a[1])
"""


def objective(S: Floats, penalty: float, precision: Floats) -> float:
    """Infinite unless the symmetric part of `precision` is positive definite."""
    theta = (precision + precision.T) / 2
    try:
        log_det = 2 * np.log(np.linalg.cholesky(theta).diagonal()).sum()
    except np.linalg.LinAlgError:
        return np.inf
    return float(np.vdot(S, theta) - log_det + penalty * (np.abs(theta).sum() - theta.trace()))


@dataclass(frozen=True)
class Result:
    seconds: float
    """A lower bound if the time ran out; NaN if no tolerance gave the answer."""
    tolerance: float
    finished: bool = True


@dataclass(frozen=True)
class Peer:
    name: str
    solve: Solver
    loosest: float

    def race(self, S: Floats, penalty: float, target: float, limit: int) -> Result:
        """Tighten by half decades. Only the run that reaches `target` is charged."""
        errors = 0
        for tolerance in self.loosest * 10 ** -np.arange(0, 6, 0.5):
            try:
                seconds, precision = self.solve(S, penalty, float(tolerance), limit)
            except TimeoutError:
                return Result(limit, tolerance, finished=False)
            except FloatingPointError:  # scikit-learn's "Non SPD result"
                if (errors := errors + 1) == 3:
                    break
                continue
            if objective(S, penalty, precision) <= target:
                return Result(seconds, tolerance)
        return Result(np.nan, tolerance, finished=False)


def installed_peers() -> list[Peer]:
    peers = []
    ask = ["Rscript", "-e", "cat(format(packageVersion('glasso')))"]
    found = which("Rscript") and subprocess.run(ask, capture_output=True, text=True).stdout
    if found:
        peers.append(Peer(f"R glasso {found}", _r_glasso, 10**-1.5))
    else:
        print("R's glasso is left out: install Debian's r-cran-glasso.")
    peers.append(Peer(f"scikit-learn {version('scikit-learn')}", _scikit_learn, 1e-3))
    if find_spec("gglasso"):
        _gglasso(np.eye(3) + 0.5, 0.1, 1e-3, 600)  # It compiles on first use.
        peers.append(Peer(f"GGLasso {version('gglasso')}", _gglasso, 10**-2.5))
    else:
        print("GGLasso is left out: pip install '.[benchmark]'.")
    return peers


def _r_glasso(S: Floats, penalty: float, tolerance: float, limit: int) -> tuple[float, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix"
        S.tofile(path)
        # One more second covers R's start, which is not charged.
        limited = ["sh", "-c", f'ulimit -c 0; ulimit -t {limit + 1}; exec "$@"', "sh"]
        script = ["Rscript", "-e", _R_SCRIPT, str(path), str(penalty), str(tolerance)]
        done = subprocess.run([*limited, *script], capture_output=True, text=True)
        if done.returncode in (-signal.SIGKILL, -signal.SIGXCPU):
            raise TimeoutError
        if done.returncode:
            raise RuntimeError(done.stderr)
        answer = np.fromfile(path)
    return float(answer[0]), answer[1:].reshape(S.shape)


def _scikit_learn(S: Floats, penalty: float, tolerance: float, limit: int) -> tuple[float, Floats]:
    from sklearn.covariance import graphical_lasso

    # Its own stopping rule fails when the columns are solved as loosely as the whole.
    options = {"tol": tolerance * len(S), "enet_tol": tolerance / 100, "max_iter": 1000}
    return _limited(lambda: graphical_lasso(S, penalty, **options)[1], limit)


def _gglasso(S: Floats, penalty: float, tolerance: float, limit: int) -> tuple[float, Floats]:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    options = {"tol": tolerance / 1000, "rtol": tolerance, "max_iter": 10_000}
    return _limited(lambda: ADMM_SGL(S, penalty, np.eye(len(S)), **options)[0]["Theta"], limit)


def _limited(call: Callable[[], Floats], limit: int) -> tuple[float, Floats]:
    def interrupt(*_: object) -> NoReturn:
        raise TimeoutError

    signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            return best_time(call, enough=1.0)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
