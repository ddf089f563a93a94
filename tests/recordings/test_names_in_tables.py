"""Every table that groups its rows by a name tells of one that is spelt in two ways."""

import pytest

from myomote.coupling import read_study
from myomote.coupling.montage import parse_regions
from myomote.errors import MyomoteWarning
from myomote.localization import study as grip
from myomote.localization.areas import centre_areas

TABLES = {
    "areas": ("area,x,y,z\n{},1,2,3\n{},4,5,6", lambda path: centre_areas(path, "mni", "both")),
    "regions": ("region,channel\n{},C3\n{},P3", lambda path: parse_regions(path.name)),
    "grip subjects": ("subject,file\n{},a\n{},b", grip.read_study),
    "grip conditions": ("subject,file,hand\n1,a,{}\n2,b,{}", grip.read_study),
    "subjects": ("subject,modality,file\n{},emg,a\n{},emg,b", read_study),
    "groups": ("subject,modality,file,group\n1,emg,a,{}\n2,emg,b,{}", read_study),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", TABLES)
def test_a_name_that_is_spelt_in_two_ways_is_pointed_out(saved, monkeypatch, name):
    content, read = TABLES[name]
    saved("", "a")
    monkeypatch.chdir(saved("", "b").parent)
    read(saved(content.format("left", "right")))
    with pytest.warns(MyomoteWarning, match=r"'left' and 'Left\.' count as two"):
        read(saved(content.format("left", "Left.")))
