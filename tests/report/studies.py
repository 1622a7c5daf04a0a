"""Finished studies, for the tests of the report and of the results API."""

import json
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from edgewise.report.scan import scan_report
from edgewise.report.study import study_report

SCRIPT = "<script>window.ran=1</script>"
ODD_NAMES = [SCRIPT, "<img src=x onerror=alert(1)>", "=SUM(A1)", "007", "Ärea & co", "NA"]
ODD_NAMES += ["a name long enough that no figure could have room for the whole of it"]
ODD_NAMES += [f"region{k}" for k in range(7, 12)]


@pytest.fixture(scope="session")
def odd(edgewise, once):
    """Tables with awkward names and no coordinates: one subject with two tasks, one excluded."""

    def make(folder):
        rng = np.random.default_rng(0)
        sheet = ["subject\ttask\trun\ttimeseries\ttr"]
        for row in ("01\trest\t1", "01\trest\t2", "01\tmovie\t1", "02\trest\t1"):
            latent = rng.normal(size=(6 if row.startswith("02") else 150, 3))
            latent[:, 1] += latent[:, 0]
            series = np.repeat(latent, 4, axis=1) + 0.7 * rng.normal(size=(len(latent), 12))
            series[:, -1] *= "movie" not in row
            file = folder / f"{len(sheet)}.tsv"
            header = "\t".join(ODD_NAMES)
            np.savetxt(file, series, delimiter="\t", header=header, comments="", encoding="utf-8")
            sheet.append(f"{row}\t{file.name}\t2")
        (folder / "sheet.tsv").write_text("\n".join(sheet))
        config = folder / "config.yaml"
        config.write_text("cluster: {methods: [cord]}\ninfer: {alpha: 0.025, correction: bh}\n")
        edgewise("run", folder / "sheet.tsv", folder / "results", "--config", config, "--cores", 1)

    return once("odd", make) / "results"


@pytest.fixture
def copy(demo, tmp_path):
    """The demo's tables, to be changed."""
    unused = shutil.ignore_patterns("work", "logs", "figures", "*.html")
    return shutil.copytree(demo, tmp_path / "results", ignore=unused)


def read(path):
    return json.loads(path.read_bytes())


def edit(path, change):
    content = read(path)
    change(content)
    path.write_text(json.dumps(content))


def front_page(folder):
    return study_report(folder, read(folder / "group/summary.json"))


def scan_page(folder, subject="01"):
    summary = read(folder / f"sub-{subject}/func/sub-{subject}_task-rest_summary.json")
    return scan_report(folder, summary)


class _Words(HTMLParser):
    def __init__(self):
        super().__init__()
        self.sections, self.words, self.hidden = {}, [], False

    def handle_starttag(self, tag, attributes):
        self.hidden = tag in ("script", "style")
        if tag == "section":
            self.words = self.sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        self.words += [] if self.hidden else data.split()


def sections(html):
    """The text of each section, by id."""
    parser = _Words()
    parser.feed(html)
    return {name: " ".join(words) for name, words in parser.sections.items()}
