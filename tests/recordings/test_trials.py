import numpy as np
import pytest

from myomote.errors import MyomoteError, MyomoteWarning
from myomote.recordings.edf.writer import write_edf
from myomote.recordings.recording import Annotation, Recording, StreamInfo
from myomote.recordings.text.tables import read_table, write_table
from myomote.recordings.trials.lists import Trial, read_trials, write_trials

CLEAN = "file,label,subject,rate,start_s\n数据/a.csv,握拳,1,1000,0.45\n数据/a.csv,张开,2,1000,\n"


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "数据").mkdir()
    (tmp_path / "数据" / "a.csv").touch()

    def read(content):
        path = tmp_path / "trials.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_trials([path])

    return read


@pytest.mark.filterwarnings("ignore:.*GBK")
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "gbk")),
        CLEAN.replace(",", ";").replace("0.45", "0,45").replace("1000", "1.000"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n\r\n"),
        "sep=;\n" + CLEAN,
        "Trials of March,,,,\n,,,,\n" + CLEAN,
        CLEAN.replace("file,label", " File , LABEL").replace("start_s", "Start (s)"),
        CLEAN.replace("/", "\\"),
        CLEAN.replace(",1,", ",1.0,").replace("1000", '"1,000"'),
    ],
    ids=lambda content: "",
)
def test_every_way_of_saving_a_list_gives_the_same_trials(tmp_path, listed, content):
    file = tmp_path / "数据" / "a.csv"
    assert listed(content) == [
        Trial(file, "握拳", "1", "1", "1", 1000.0, 0.45, None),
        Trial(file, "张开", "2", "1", "1", 1000.0, None, None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("label", "gesture", "no column `label`"),
        ("张开", "", "line 3: `label` is empty"),
        (",2,", ",,", "line 3: `subject` is empty"),
        ("a.csv,张", "b.csv,张", "line 3: there is no file"),
        ("0.45", "0,45", "line 2 does not fit"),
        ("0.45", "soon", "line 2: `start_s` is 'soon'"),
        ("0.45", "-1", "starts before the file"),
        ("1000,0.45", '"1,000",', "decimals or thousands"),
        ("握拳", '"握拳', "close every quote"),
        ("start_s", "Label", "two columns named"),
    ],
)
def test_mistakes_are_named_with_their_line(listed, old, new, cause):
    with pytest.raises(MyomoteError, match=cause):
        listed(CLEAN.replace(old, new))


def test_a_misspelt_column_and_a_guessed_code_page_get_a_warning(listed, tmp_path):
    with pytest.warns(MyomoteWarning, match="Did you mean `start_s`"):
        listed(CLEAN.replace("start_s", "start"))
    (tmp_path / "t.csv").write_bytes("label\nSchließen\nöffnen\n".encode("cp1252"))
    with pytest.warns(MyomoteWarning, match="Windows-1252"):
        assert [row["label"] for row in read_table(tmp_path / "t.csv")] == ["Schließen", "öffnen"]


def test_written_labels_stay_text(tmp_path):
    labels = ["=1+1", "@home", "-3", "'=x", "五, six"]
    write_table(tmp_path / "t.csv", ["label", "n"], [(label, -1.5) for label in labels])
    assert (tmp_path / "t.csv").read_text("utf-8-sig").split()[1:3] == ["'=1+1,-1.5", "'@home,-1.5"]
    assert [row["label"] for row in read_table(tmp_path / "t.csv", ["label"])] == labels


def test_cues_become_trials_and_survive_a_list(tmp_path):
    notes = [(0.5, 1, "cue:5"), (1, 0.3, "result:5"), (2, 0, "marker"), (2.5, 1, "cue:5")]
    info = StreamInfo(100.0, ("a",), ("uV",))
    cued = tuple(Annotation(*note) for note in notes)
    files = [tmp_path / "monday.edf", tmp_path / "tuesday.edf"]
    for file in files:
        write_edf(file, Recording(np.zeros((300, 1)), info, np.zeros(300, bool), cued))
    trials = read_trials(files)
    assert trials[0] == Trial(files[0], "5", "1", "1", "1", None, 0.5, 1.5)
    assert trials[3] == Trial(files[1], "5", "1", "2", "2", None, 2.5, 3.0)
    write_trials(tmp_path / "trials.csv", trials)
    assert read_trials([tmp_path / "trials.csv"]) == trials


def test_a_trial_without_an_end_lasts_until_the_next_in_its_file(tmp_path):
    for name in "ab":
        (tmp_path / name).touch()
    (tmp_path / "t.csv").write_text("file,label,start_s\na,x,5\nb,x,3\na,y,1\na,z,9\n")
    assert [trial.end_s for trial in read_trials(tmp_path / "t.csv")] == [9, None, 5, None]


def test_one_column_with_a_delimiter_after_each_cell_is_read(tmp_path):
    (path := tmp_path / "events.csv").write_text("onset_s,\n1.5,\n4,\n")
    assert [row.number("onset_s") for row in read_table(path, ["onset_s"])] == [1.5, 4]
