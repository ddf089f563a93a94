"""Areas from atlases and centres, and currents that Curry has computed."""

from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

from myomote.errors import MyomoteError, MyomoteWarning
from myomote.localization.areas import PAPER_LABELS, atlas_areas, centre_areas
from myomote.localization.coordinates import curry_to_mni, mni_to_talairach
from myomote_sim.studies.grip import AREA_CENTRES_MM
from tests.conftest import unavailable

BRODMANN = Path("/usr/share/mricron/templates/brodmann.nii.gz")
# Two sources at MNI (-40, -20, 60) and (-40, -20, 50), and one far from them.
POSITIONS = [(156, 120, 154), (156, 120, 145), (120, 102, 100)]
NORMALS = [(0, 0, 1), (0.6, 0.8, 0), (1, 0, 0)]
STRENGTHS = {-2100: (1, 1, 9), -1050: (2, 2, 9), 0: (1, 7, 9)}


def test_the_transforms_are_the_papers():
    assert curry_to_mni(np.array([[156.0, 120, 154]])) == pytest.approx(np.array([[-40, -20, 60]]))
    talairach = mni_to_talairach(np.array([[10.0, 20, 30], [10, 20, -30]]))
    assert talairach == pytest.approx(np.array([[9.9, 20.756, 26.597], [9.9, 18.116, -26.14]]))


def test_a_brodmann_atlas_puts_motor_before_sensory_cortex():
    if not BRODMANN.exists():
        unavailable("mricron-data is not installed")
    points = np.random.default_rng(0).uniform((-70, -60, 30), (70, 30, 80), (20_000, 3))
    areas = atlas_areas(BRODMANN, PAPER_LABELS, "mni", "left")
    centres = {
        n: points[m].mean(axis=0) for n, m in zip(areas.names, areas.members(points), strict=True)
    }
    assert centres["BA6"][1] > centres["BA4"][1] > centres["BA3"][1] > centres["BA2"][1]
    assert all(centre[0] < -20 for centre in centres.values())
    assert (areas.members(np.array(list(AREA_CENTRES_MM.values()))) == np.eye(5)).all()


def test_an_atlas_is_read_through_its_affine(tmp_path):
    volume = np.zeros((4, 4, 4), dtype=np.int16)
    volume[0, 0, 0], volume[1, 0, 0], volume[3, 2, 1] = 1, 2, 7
    affine = nibabel.affines.from_matvec(np.diag([-10, 10, 10]), (15, 0, 40))
    nibabel.save(nibabel.Nifti1Image(volume, affine), path := tmp_path / "atlas.nii.gz")
    points = np.array([(15, 0, 40), (6, 1, 41), (-15, 20, 50), (25, 0, 40)])
    members = atlas_areas(path, "S1=1+2, 7", "mni", "both").members(points)
    assert members.tolist() == [[True, True, False, False], [False, False, True, False]]
    with pytest.raises(MyomoteError, match="no label 3, for BA3"):
        atlas_areas(path, PAPER_LABELS, "mni", "both")
    path.write_bytes(path.read_bytes()[:60])
    with pytest.raises(MyomoteError, match="Give a NIfTI"):
        atlas_areas(path, "1", "mni", "both")


def test_a_source_goes_to_the_nearest_centre_in_the_centres_space(tmp_path):
    path = tmp_path / "areas.csv"
    path.write_text("area,x,y,z,radius_mm\nhigh,0,0,60,8\nlow,0,0,54,8\nhigh,50,0,0,\n")
    points = np.array([(0, 0, 60), (0, 0, 67), (0, 0, 50), (40, 0, 0), (0, 0, 90)])
    high = [centre_areas(path, space, "both").members(points)[0] for space in ("mni", "talairach")]
    assert np.array(high).tolist() == [[1, 1, 0, 1, 0], [0, 1, 0, 1, 0]]


def test_a_row_of_totals_is_no_area_but_an_area_may_be_called_total(tmp_path):
    path, centres = tmp_path / "areas.csv", "area;x;y;z\nM1;-38,5;-22;56\nS1;-42;-30;54\n"
    path.write_text(centres + "Total;-80,5;-52;110\n")
    with pytest.warns(MyomoteWarning, match="line 4: a row of totals is left out"):
        assert centre_areas(path, "mni", "both").names == ("M1", "S1")
    path.write_text(centres + "Total;0;-20;50\n")
    assert centre_areas(path, "mni", "both").names == ("M1", "S1", "Total")


def as_table():
    rows = [
        (time, *position, *normal, strength)
        for time, strengths in STRENGTHS.items()
        for position, normal, strength in zip(POSITIONS, NORMALS, strengths, strict=True)
    ]
    return "time_ms,x,y,z,x_o,y_o,z_o,CD\n" + "\n".join(",".join(map(str, row)) for row in rows)


def as_cdr():
    def listed(name, blocks):
        texts = ("".join("\t".join(map(str, row)) + "\n" for row in block) for block in blocks)
        body = f"{name}_LIST NEW_TIMEPOINT\n".join(texts)
        return f"{name}_LIST START_LIST\t# Do not edit!\n{body}{name}_LIST END_LIST\n\n"

    return (
        "POINT_KEYWORDS START\nPOINT_T_FIRST = -2100\nPOINT_T_DELTA = 1050\nPOINT_KEYWORDS END\n"
        + listed("LOCATION", [POSITIONS])
        + listed("NORMALS", [NORMALS] * 3)
        + listed("STRENGTH", [zip(each) for each in STRENGTHS.values()])
    )


@pytest.fixture
def from_curry(cli, tmp_path):
    def run(name, content, study="subject,file,hand\ns1,{},right\n"):
        (tmp_path / name).write_text(content, newline="\r\n")
        (tmp_path / "study.csv").write_text(study.replace("{}", name))
        (tmp_path / "areas.csv").write_text("area,x,y,z\nM1,-40,-20,55\n")
        return cli(
            *("sources", tmp_path / "study.csv", "--curry", "--centres", tmp_path / "areas.csv"),
            *("--out", tmp_path / "curves.csv"),
        )

    return run


@pytest.mark.parametrize(("name", "content"), [("s1.csv", as_table), ("s1.cdr", as_cdr)])
def test_currys_currents_are_averaged_as_vectors_and_normalised(
    from_curry, tmp_path, name, content
):
    assert from_curry(name, content()).status == 0
    table = pd.read_csv(tmp_path / "curves.csv")
    assert list(table) == ["subject", "hand", "area", "time_ms", "strength"]
    assert table.time_ms.tolist() == [-2100, -1050, 0]
    assert table.strength.tolist() == pytest.approx([1, 2, 5])


@pytest.mark.parametrize(
    ("name", "content", "named"),
    [
        ("s1.cdr", as_cdr()[:-30], "no complete STRENGTH list"),
        ("s1.cdr", as_cdr().replace("\n7\n", "\n"), "STRENGTH list is damaged"),
        ("s1.cdr", as_cdr().replace("POINT_T_FIRST", "T"), "does not state POINT_T_FIRST"),
        ("s1.csv", as_table().replace("156", "-40"), "outside the MNI brain"),
        ("s1.csv", as_table().replace(",7", ","), "line 9: `cd` holds no number"),
    ],
    ids=range(5),
)
def test_a_bad_export_is_explained(from_curry, name, content, named):
    assert named in from_curry(name, content).err


@pytest.mark.parametrize(
    ("study", "named"),
    [
        ("subject,file\ns1,{}\ns2,{}\n", "is in line 2 too"),
        ("subject,file,area\ns1,{},x\n", "has its own `area`"),
        ("subject,file,note\ns1,{},\ns2,areas.csv,tired\n", "with --conditions"),
    ],
)
def test_a_bad_study_is_explained(from_curry, study, named):
    assert named in from_curry("s1.csv", as_table(), study).err
