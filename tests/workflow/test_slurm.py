import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.workflow.studies import arguments, differences, tables, with_fault

NAMESPACES = ["unshare", "--mount", "--net", "--uts", "--pid", "--kill-child", "--mount-proc"]


def on_cluster(folder, accounting, command, environment=None):
    """Runs edgewise on a SLURM of its own. Gives SLURM's account of each submission."""
    needed = ["slurmctld", "slurmd", "sbatch", "munged", "ip", "unshare"]
    for tool in needed + ["slurmdbd", "mariadbd"] * (accounting == "with"):
        if not shutil.which(tool, path=f"{os.environ['PATH']}:/usr/sbin"):
            pytest.skip(f"{tool} is not installed")
    if subprocess.run([*NAMESPACES, "true"], capture_output=True).returncode:
        pytest.skip("a private SLURM needs the right to make namespaces")
    script = Path(__file__).with_name("slurm_cluster.sh")
    done = subprocess.run(
        [
            *NAMESPACES,
            "bash",
            script,
            folder,
            accounting,
            sys.executable,
            "-m",
            "edgewise",
            *command,
        ],
        env=environment,
        capture_output=True,
        text=True,
        timeout=500,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    lines = (folder / "submissions.txt").read_text().splitlines()
    return [dict(re.findall(r"(\S+?)=(\S*)", line)) for line in lines]


OPTIONS = ["--profile", "slurm", "--account", "lab", "--partition", "brains"]
QUICK = ["--", "--slurm-init-seconds-before-status-checks=1", "--seconds-between-status-checks=1"]


def test_a_cluster_without_accounting_gives_the_tables_of_a_local_run(study, tmp_path):
    command = [*arguments(study, tmp_path / "out"), *OPTIONS, "--scans-per-job", "2", *QUICK]
    jobs = on_cluster(tmp_path / "slurm", "without", command)
    assert differences(tables(tmp_path / "out"), tables(study / "reference")) == []
    assert len(jobs) == 2 + 1
    facts = {(job["JobState"], job["Account"], job["Partition"], job["NumCPUs"]) for job in jobs}
    assert facts == {("COMPLETED", "lab", "brains", "1")}


def test_with_accounting_a_killed_job_is_retried_with_more(study, tmp_path):
    one = ["participant", "--participant-label", "01"]
    command = [*arguments(study, tmp_path / "out", *one), *OPTIONS, *QUICK]
    environment = with_fault("kill the job", "means.npz")
    first, second = on_cluster(tmp_path / "slurm", "with", command, environment)
    assert (first["JobState"], second["JobState"]) == ("FAILED", "COMPLETED")
    assert second["Account"] == "lab"
    assert int(second["MinMemoryNode"][:-1]) == 2 * int(first["MinMemoryNode"][:-1])
    assert second["TimeLimit"] > first["TimeLimit"]
    assert tables(tmp_path / "out").items() <= tables(study / "reference").items()
