"""Which sources belong to which cortical area, by a labelled volume or a table of centres."""

import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from myomote.arrays import BoolArray, FloatArray
from myomote.errors import MyomoteError, import_extra
from myomote.localization.coordinates import mni_to_talairach
from myomote.localization.settings import Hemisphere, Space
from myomote.recordings.text.conventions import require_file
from myomote.recordings.text.tables import read_table, warn_of_twins

PAPER_LABELS = "BA1=1,BA2=2,BA3=3,BA4=4,BA6=6"
_DEFAULT_RADIUS_MM = 15.0
_AREA = re.compile(r"\s*(?:([^=]+?)\s*=)?\s*(\d+(?:\s*\+\s*\d+)*)\s*")


@dataclass(frozen=True)
class Areas:
    names: tuple[str, ...]
    contain: Callable[[FloatArray], BoolArray]
    """From points in the areas' own space to an array of shape (n_areas, n_points)."""
    space: Space
    hemisphere: Hemisphere

    def members(self, mni_mm: FloatArray) -> BoolArray:
        """Shape (n_areas, n_sources)."""
        points = mni_to_talairach(mni_mm) if self.space == "talairach" else mni_mm
        side = {"left": -1, "both": 0, "right": 1}[self.hemisphere]
        members: BoolArray = self.contain(points) & (side * points[:, 0] >= 0)
        for name, sources in zip(self.names, members, strict=True):
            if not sources.any():
                raise MyomoteError(
                    f"No source lies in the area {name}. Check `hemisphere`, and that the area is "
                    f"given in {self.space} millimetres; or make it larger."
                )
        return members

    def strength(self, mni_mm: FloatArray, power: FloatArray) -> FloatArray:
        """The paper's vector-averaged current density, from each source's squared current."""
        members = self.members(mni_mm)
        strength: FloatArray = np.sqrt(members @ power / members.sum(axis=1, keepdims=True))
        return strength


def _parse_labels(text: str) -> dict[str, list[int]]:
    labels: dict[str, list[int]] = {}
    for part in text.split(","):
        match = _AREA.fullmatch(part)
        if match is None or (match[1] or match[2]) in labels:
            raise MyomoteError(
                f'Cannot read "{part}" in `labels`. Name each area once, as in "M1=4,S1=1+2+3".'
            )
        labels[match[1] or match[2]] = [int(label) for label in match[2].split("+")]
    return labels


def _read_volume(path: Path) -> tuple[FloatArray, FloatArray]:
    nibabel = import_extra("nibabel", "eeg")
    require_file(path)
    try:
        image = nibabel.squeeze_image(nibabel.load(path))
        volume = np.asarray(image.dataobj)
    except (nibabel.filebasedimages.ImageFileError, EOFError, OSError, zlib.error) as error:
        raise MyomoteError(f"Cannot read {path}: {error}. Give a NIfTI or MGZ volume.") from error
    if volume.ndim != 3 or (np.nan_to_num(volume) % 1).any():
        raise MyomoteError(f"{path} is no labelled volume. Give one with a whole number a voxel.")
    header = image.header
    if "sform_code" in header and not (header["sform_code"] or header["qform_code"]):
        raise MyomoteError(f"{path} does not say where its voxels lie. Set its sform or qform.")
    return volume, np.linalg.inv(image.affine)


def atlas_areas(path: Path, labels: str, space: Space, hemisphere: Hemisphere) -> Areas:
    """A source has the label of the voxel that it lies in."""
    wanted = _parse_labels(labels)
    volume, to_voxels = _read_volume(path)
    for name, numbers in wanted.items():
        if absent := [number for number in numbers if not (volume == number).any()]:
            raise MyomoteError(f"{path} has no label {absent[0]}, for {name}. Check `labels`.")

    def contain(points: FloatArray) -> BoolArray:
        voxels = np.rint(points @ to_voxels[:3, :3].T + to_voxels[:3, 3]).astype(int)
        inside = np.asarray(((voxels >= 0) & (voxels < volume.shape)).all(axis=1))
        found = volume[tuple((voxels * inside[:, None]).T)]
        return np.array([inside & np.isin(found, numbers) for numbers in wanted.values()])

    return Areas(tuple(wanted), contain, space, hemisphere)


def centre_areas(path: Path, space: Space, hemisphere: Hemisphere) -> Areas:
    """A source belongs to the nearest centre within whose radius it lies."""
    table = read_table(path, required=("area", "x", "y", "z"), optional=("radius_mm",))
    owners = [row.name("area") for row in table]
    centres = np.array([[row.filled_number(axis) for axis in "xyz"] for row in table])
    given = [row.number("radius_mm") for row in table]
    radii = np.array([_DEFAULT_RADIUS_MM if radius is None else radius for radius in given])
    if np.abs(centres).max() < 1:
        raise MyomoteError(f"The centres in {path} look like metres. Give them in millimetres.")
    if (radii <= 0).any():
        raise MyomoteError(f"{table.rows[radii.argmin()].where}: give a `radius_mm` above 0.")
    names = tuple(dict.fromkeys(owners))
    warn_of_twins(table, "areas", names)

    def contain(points: FloatArray) -> BoolArray:
        distances = np.linalg.norm(points[:, None] - centres, axis=2)
        distances[distances > radii] = np.inf
        nearest = np.array(owners)[distances.argmin(axis=1)]
        members: BoolArray = (nearest == np.array(names)[:, None]) & (distances < np.inf).any(
            axis=1
        )
        return members

    return Areas(names, contain, space, hemisphere)
