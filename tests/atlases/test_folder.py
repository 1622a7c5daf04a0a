"""Atlases in the BIDS layout."""

import numpy as np
import pytest

from edgewise.atlases.layout import layouts_of
from edgewise.errors import UsageError
from tests.atlases.made import build, run_of, save, save_gifti, slabs, write

RUN = run_of("bold.nii", space="MNI152NLin6Asym")


@pytest.fixture
def folder(tmp_path):
    """Two scales in two spaces and at two resolutions, with tables that they inherit."""
    for ids in ((1, 2), (1, 2, 3, 4)):
        scale = f"atlas-Slabs_scale-{len(ids)}"
        rows = "".join(f"{id_}\tslab{id_}\n" for id_ in ids)
        write(tmp_path / f"{scale}_dseg.tsv", f"index\tname\n{rows}")
        for space, order in (("MNI152NLin6Asym", ids), ("MNI152NLin2009cAsym", ids[::-1])):
            anat = tmp_path / f"tpl-{space}" / "anat"
            anat.mkdir(parents=True, exist_ok=True)
            save(anat / f"tpl-{space}_{scale}_res-02_dseg.nii.gz", slabs(order))
            save(anat / f"tpl-{space}_{scale}_res-10_dseg.nii.gz", slabs(order)[::2])
    return tmp_path


def test_every_scale_in_the_space_of_the_data_is_read(folder):
    atlas = build(RUN, folder=str(folder))
    assert (atlas.name, atlas.linked) == ("Slabs", True)
    assert atlas.scales[1].names == ("slab1", "slab2", "slab3", "slab4")
    assert np.array_equal(layouts_of(atlas)[1].volume, slabs() - 1)


def test_sizes_choose_scales_and_a_split_continues_them(folder):
    atlas = build(RUN, folder=str(folder), sizes=[2], scales=[{"split": 6}])
    assert [len(scale) for scale in atlas.scales] == [2, 6]
    with pytest.raises(UsageError, match="choose from: 2, 4"):
        build(RUN, folder=str(folder), sizes=[3])


def test_what_is_ambiguous_or_absent_lists_the_choices(folder):
    with pytest.raises(UsageError, match="in MNI152NLin2009cAsym, MNI152NLin6Asym, and the data"):
        build(run_of("bold.nii", space="T1w"), folder=str(folder))
    with pytest.raises(UsageError, match=r"holds no \*_dseg.dlabel.nii"):
        build(run_of("a.dtseries.nii", kind="cifti"), folder=str(folder))
    save(folder / "atlas-Other_space-MNI152NLin6Asym_dseg.nii.gz", slabs((5, 6)))
    with pytest.raises(UsageError, match="choose: Other, Slabs"):
        build(RUN, folder=str(folder))
    assert build(RUN, folder=str(folder), name="Other").scales[0].ids == (5, 6)


def test_hemispheres_are_paired(tmp_path):
    for side in "LR":
        path = tmp_path / f"atlas-A_hemi-{side}_space-fsaverage_dseg.label.gii"
        save_gifti(path, [np.arange(642, dtype=np.int32) % 2], {0: "???", 1: "insula"})
    atlas = build(run_of("l.gii", "r.gii", kind="surface"), folder=str(tmp_path))
    assert atlas.scales[0].names == ("lh.insula", "rh.insula")
