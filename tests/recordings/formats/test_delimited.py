import re

import numpy as np
import pytest

from myomote.errors import MyomoteError
from myomote.recordings.read import read_recording

VALUES = np.random.default_rng(1).normal(0, 900, (120, 3)).round(2)
ROWS = [",".join(map(str, row)) for row in VALUES]
CLEAN = "\n".join(["指伸肌,拇短伸肌,ED", *ROWS]) + "\n"


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        if isinstance(content, list):
            content = "\n".join(content)
        path = tmp_path / "signals.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_recording(path, **options)

    return read_content


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "gbk")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Armband, session 2\n\n" + CLEAN,
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace("\n", "\n,,\n", 7),
        CLEAN.replace("-", "−"),
        '"' + CLEAN.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
    ],
    ids=lambda content: "",
)
def test_every_way_of_saving_reads_as_the_clean_file(read, content):
    recording = read(content, rate=500)
    assert recording.channels == ("指伸肌", "拇短伸肌", "ED")
    np.testing.assert_array_equal(recording.signals, VALUES)
    assert not recording.lost.any()


@pytest.mark.parametrize(("rate", "decimals"), [(860, 3), (667, 3), (990, 3), (80, 2)])
def test_coarsely_rounded_times_are_pointed_out_and_give_way_to_the_rate(read, rate, decimals):
    values = np.random.default_rng(0).normal(size=5000)
    rows = [f"{at / rate:.{decimals}f},{value:.3f}" for at, value in enumerate(values)]
    assert f"pass `rate={rate}`" in " ".join(read(["time (s),emg", *rows]).warnings)
    recording = read(["time (s),emg", *rows], rate=rate)
    assert (recording.rate, recording.n_samples, recording.lost.any()) == (rate, 5000, False)
    assert recording.warnings == ()


def test_samples_lost_by_chance_are_no_rounding(read):
    rng = np.random.default_rng(0)
    kept = [0, *(at for at in range(1, 4999) if rng.random() > 0.05), 4999]
    recording = read(["time (s),emg", *(f"{at / 1000:.3f},{rng.normal():.3f}" for at in kept)])
    assert (recording.rate, np.flatnonzero(~recording.lost).tolist()) == (1000, kept)


def test_a_column_named_ts_states_no_unit(read):
    rows = [f"{5 * at},{row}" for at, row in enumerate(VALUES[:, 0])]
    recording = read(["ts,emg", *rows], rate=200)
    assert (recording.channels, recording.n_samples) == (("emg",), len(rows))


def test_counter_time_label_and_status_columns_are_no_signals(read):
    rows = [f"{at},{at / 333:.4f},{row},fist,1," for at, row in enumerate(VALUES[:, 0])]
    rows[100] += "start"
    recording = read(["Sample Index,Time (s),Cz (mV),Label,Status,Marker", *rows])
    assert (recording.channels, recording.info.units, recording.rate) == (("Cz",), ("uV",), 333)
    np.testing.assert_allclose(recording.signals[:, 0], VALUES[:, 0] * 1000)
    assert recording.warnings == ()


def test_without_a_header_such_columns_are_known_by_their_values(read):
    rows = [f"{at % 16},{row},{1.7e9 + at // 3 * 0.006},{at // 70}" for at, row in enumerate(ROWS)]
    recording = read(rows, rate=500)
    np.testing.assert_array_equal(recording.signals, VALUES)
    assert len(recording.warnings) == 3


def test_a_dead_channel_stays_a_channel(read):
    assert read([f"0,{row}" for row in ROWS], rate=500).signals.shape == (120, 4)


def test_rows_that_the_clock_skips_are_a_gap(read):
    rows = [f"{2 * at},{row}" for at, row in enumerate(ROWS) if not 40 <= at < 45]
    rows[0] = f"#REF!,{ROWS[0]}"
    recording = read(["time_ms,a,b,c", *rows])
    assert (recording.rate, recording.gaps) == (500, [(40, 45)])
    np.testing.assert_array_equal(recording.signals[45:], VALUES[45:])


@pytest.mark.parametrize("broken", ["1,2", "1,2,3,4", "1,,3", "nan,2,3", "#DIV/0!,2,3", "1,x,3"])
@pytest.mark.parametrize("row", [0, 57])
def test_a_broken_row_is_reported_by_line_and_becomes_a_gap(read, broken, row):
    recording = read(["a,b,c", *ROWS[:row], broken, *ROWS[row + 1 :]], rate=500)
    assert (recording.channels, recording.gaps) == (("a", "b", "c"), [(row, row + 1)])
    assert f"line {row + 2}:" in recording.warnings[0]
    np.testing.assert_array_equal(recording.signals[row + 1 :], VALUES[row + 1 :])


def test_a_cut_off_end_is_salvaged(read):
    recording = read(CLEAN[:-10], rate=500)
    np.testing.assert_array_equal(recording.signals, VALUES[:-1])
    assert "line 121" in recording.warnings[0]


def test_one_column_with_decimal_commas(read):
    rows = [str(value).replace(".", ",") for value in VALUES[:, 0]]
    np.testing.assert_array_equal(read(["force", *rows], rate=50).signals, VALUES[:, :1])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (CLEAN, {}, "does not state its sampling rate"),
        (["time,a,b,c", *(f"{2 * at},{row}" for at, row in enumerate(ROWS))], {}, "does not state"),
        ("# Sample rate: 250 Hz\n" + CLEAN, {"rate": 500}, "states a rate of 250 Hz"),
        (CLEAN, {"rate": 0}, "cannot be right"),
        (CLEAN, {"rate": 500, "channels": "2-4"}, "no channel 2-4"),
        (CLEAN, {"rate": 500, "channels": "3,ed"}, "chosen twice"),
        ([f"{at - 9},{at + 11}" for at in range(60)], {"rate": 5}, "decimal comma"),
        ("a,b,c\n", {"rate": 500}, "no columns of numbers"),
        (bytes(range(256)) * 9, {"rate": 500}, "neither text nor"),
        (CLEAN.replace("指伸肌,拇短伸肌", "Мышца,Сила").encode("cp1251"), {}, "unknown encoding"),
    ],
    ids=lambda value: "",
)
def test_what_is_unknown_or_ambiguous_is_refused(read, content, options, cause):
    with pytest.raises(MyomoteError, match=cause):
        read(content, **options)


@pytest.mark.parametrize(
    ("name", "first_line"),
    [("myo_day1/2.txt", 1032), ("myo_day2/1.txt", 1996), ("myo_day2/4.txt", 346)],
)
def test_real_streams_with_broken_rows(shared_data, name, first_line):
    path = shared_data / "streams" / name
    recording = read_recording(path, rate=200)
    assert recording.gaps == [(first_line - 1, first_line + 1)]
    later_lines = path.read_bytes().decode().split("\n")[first_line + 1 :]
    expected = np.loadtxt(later_lines, delimiter=",")[:, :8]
    np.testing.assert_array_equal(recording.signals[first_line + 1 :], expected)


def table(values):
    return "\n".join(",".join(f"{value:g}" for value in row) for row in values) + "\n"


@pytest.mark.parametrize("level", [0, 3, 2048, -1, 0.5])
def test_a_dead_last_channel_stays_a_channel(read, level):
    recording = read(table(np.column_stack([VALUES, np.full(120, level)])), rate=500)
    assert (recording.signals.shape, recording.warnings) == ((120, 4), ())


def test_a_drifting_first_channel_stays_a_channel(read):
    drift = 900 * (1 - np.exp(-np.arange(120) / 40))
    assert read(table(np.column_stack([drift, VALUES])), rate=500).signals.shape == (120, 4)


@pytest.mark.parametrize("faulty", [np.zeros(120), np.arange(120) * 0.25, np.arange(120) // 100])
@pytest.mark.parametrize("column", [0, 2])
def test_the_files_beside_a_table_do_not_change_its_reading(read, saved, faulty, column):
    values = VALUES.copy()
    values[:, column] = faulty
    alone = read(table(values), rate=500)
    assert len(alone.channels) == 3 or f'`layout="{column + 1}=signal"`' in alone.warnings[0]
    saved(table(VALUES), "sound.csv")
    assert read(table(values), rate=500).info == alone.info
    told = read(table(values), rate=500, layout=f"{column + 1}=signal")
    np.testing.assert_array_equal(told.signals, values)
    assert (told.annotations, told.warnings) == ((), ())


def test_a_flat_column_gives_cues_only_if_asked(read):
    content = table(np.column_stack([VALUES[:, :2], np.full(120, 3)]))
    recording = read(content, rate=500)
    assert (len(recording.channels), recording.annotations) == (2, ())
    assert "column 3 never changes" in recording.warnings[0]
    assert read(content, rate=500, layout="3=label").annotations[0].text == "cue:3"


@pytest.mark.parametrize("form", ["{},", ",{}", "{},nan"])
def test_an_empty_column_is_not_lost_in_silence(read, form):
    assert "is empty" in read([form.format(row) for row in ROWS], rate=500).warnings[0]


@pytest.mark.parametrize("minus", [r"(\1)", r"\1-"])
def test_negative_numbers_as_accountants_write_them(read, minus):
    recording = read(re.sub(r"-([\d.]+)", minus, CLEAN), rate=500)
    np.testing.assert_array_equal(recording.signals, VALUES)


@pytest.mark.parametrize(
    "header",
    [["a (m V),b (mV),c (mV)"], ["a,b,c", "mV,mV,millivolts"], ["a [mV],b,c", ",(mV),(mV)"]],
)
def test_units_in_a_header_or_below_it(read, header):
    np.testing.assert_allclose(read([*header, *ROWS], rate=500).signals, 1000 * VALUES)


def test_a_last_number_that_lost_digits_is_left_out(read):
    content = "\n".join(",".join(f"{value:.2f}" for value in row) for row in VALUES)
    assert read(content, rate=500).n_samples == 120
    assert read(content[:-1], rate=500).n_samples == 119


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_long_file_whose_first_chinese_comes_late(read, line_end):
    rows = [f"{row},rest" for row in ROWS * 500] + [f"{row},握拳" for row in ROWS]
    recording = read(line_end.join(["a,b,c,label", *rows, ""]).encode("gbk"), rate=500)
    np.testing.assert_array_equal(recording.signals, np.tile(VALUES, (501, 1)))
    assert (recording.annotations[1].onset_s, recording.annotations[1].text) == (120, "cue:握拳")


@pytest.mark.parametrize(("code_page", "name"), [("cp1251", "Мышца"), ("cp949", "근육")])
def test_the_computers_own_code_page_is_read(read, monkeypatch, code_page, name):
    monkeypatch.setattr("locale.getencoding", lambda: code_page)
    recording = read("\n".join([f"{name},b,c", *ROWS]).encode(code_page), rate=500)
    assert (recording.channels[0], code_page in recording.warnings[0]) == (name, True)


@pytest.mark.parametrize("name", ["movement", "Trigger", "Status", "Index", "n", "t"])
def test_an_analog_column_stays_a_signal_whatever_its_name(read, name):
    recording = read([f"a,b,{name}", *ROWS], rate=500)
    assert (recording.channels, recording.annotations) == (("a", "b", name), ())
    np.testing.assert_array_equal(recording.signals, VALUES)


def test_a_long_read_reports_its_progress(read):
    steps = []
    read(ROWS * 200, rate=500, progress=lambda done, total: steps.append(done / total))
    assert (len(steps) > 3, steps[-1]) == (True, 1)


COUNTS = np.rint(512 + VALUES / 20)


@pytest.mark.parametrize("header", ["", "a,b,c"])
@pytest.mark.parametrize("first", ["about 489,530", "Ready489,530,531", "489,53x", "??,530"])
def test_a_first_sample_with_text_stuck_to_it_is_a_gap(read, header, first):
    width = first.count(",") + 1
    titles = [header[: 2 * width - 1]] * bool(header)
    recording = read([*titles, first, table(COUNTS[:, :width])], rate=500)
    assert recording.channels == (("a", "b", "c") if header else ("ch1", "ch2", "ch3"))[:width]
    assert f"line {len(titles) + 1}: broken" in recording.warnings[0]
    assert recording.gaps == [(0, 1)]
    np.testing.assert_array_equal(recording.received, COUNTS[:, :width])


@pytest.mark.parametrize("header", ["EMG 1,2", "C3,C4,17", "left,7", "E500,E501", "730nm,850nm"])
def test_names_with_numbers_are_a_header(read, header):
    names = tuple(header.split(","))
    recording = read([header, table(VALUES[:, : len(names)])], rate=500)
    assert (recording.channels, recording.n_samples, recording.warnings) == (names, 120, ())


@pytest.mark.parametrize(
    ("title", "width", "delimiter", "is_told"),
    [
        ("about 489", 1, " ", True),
        ("about 489 530", 2, " ", True),
        ("ready,530", 2, ",", True),
        ("Baud 9600", 1, " ", False),
        ("Sample rate 500", 1, " ", False),
        ("# gain 500", 1, " ", False),
    ],
)
def test_a_title_that_may_be_a_sample_is_pointed_out(read, title, width, delimiter, is_told):
    recording = read([title, table(COUNTS[:, :width]).replace(",", delimiter)], rate=500)
    np.testing.assert_array_equal(recording.signals, COUNTS[:, :width])
    assert [f"line 1: {title!r}" in each for each in recording.warnings] == [True] * is_told


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\n" + CLEAN,
        "sep=\t\n" + CLEAN.replace(",", " "),
        "sep=,\n" + CLEAN.replace(",", ";").replace(".", ","),
    ],
    ids=["commas", "spaces", "semicolons"],
)
def test_a_false_sep_line_is_passed_over(read, content):
    recording = read(content, rate=500)
    assert recording.channels == ("指伸肌", "拇短伸肌", "ED")
    np.testing.assert_array_equal(recording.signals, VALUES)


def test_a_sep_line_settles_a_single_column_unless_the_header_has_a_comma(read):
    rows = [f"{count:g},5" for count in COUNTS[:, 0]]
    recording = read(["sep=;", *rows], rate=500)
    np.testing.assert_array_equal(recording.signals, COUNTS[:, :1] + 0.5)
    assert recording.warnings == ()
    assert "remove `sep=`" in read(["sep=;", "left,right", *rows], rate=500).warnings[0]
