import numpy as np
import pytest
import scipy.io

from myomote.errors import MyomoteError
from myomote.recordings.read import read_recording

SIGNALS = np.random.default_rng(0).normal(size=(400, 3))


def test_a_variable_is_read_with_its_own_rate_and_names(tmp_path):
    variables = {"eeg": SIGNALS[:100].T, "eeg_fs": 250, "eeg_channels": ["C3", "Cz", "C4"]}
    variables |= {"emg": SIGNALS[:, 0], "emgRate": 1000, "time": np.arange(400.0)}
    scipy.io.savemat(tmp_path / "a.mat", variables)
    eeg = read_recording(tmp_path / "a.mat", channels="cz,C4")
    assert (eeg.rate, eeg.channels, eeg.info.kind) == (250, ("Cz", "C4"), "eeg")
    np.testing.assert_array_equal(eeg.signals, SIGNALS[:100, 1:])
    assert read_recording(tmp_path / "a.mat", kind="emg").rate == 1000
    with pytest.raises(MyomoteError, match="no channel time"):
        read_recording(tmp_path / "a.mat", channels="time")


def test_the_rate_is_never_guessed_and_nan_is_a_gap(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"x": np.vstack([SIGNALS, [np.nan] * 3, SIGNALS])})
    with pytest.raises(MyomoteError, match="`rate`"):
        read_recording(tmp_path / "a.mat")
    assert read_recording(tmp_path / "a.mat", rate=200).gaps == [(400, 401)]


def test_info_on_a_real_matlab_file(cli, shared_data):
    path = shared_data / "streams" / "dorsiflexions.mat"
    facts = cli("info", path, "--channels", "emgData,Cz", "--json").json
    assert (facts["rate"], facts["channels"], facts["samples"]) == (250, ["emgData", "Cz"], 137420)
    assert "FCz" in cli("info", path).out


def test_info_reports_faults(cli, tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n1,0\n2\n3,0\n5,0\n")
    facts = cli("info", tmp_path / "a.csv", "--rate", 10, "--json").json
    assert (facts["samples"], facts["lost_samples"]) == (4, 1)
    assert "line 3" in facts["warnings"][0]
    assert facts["warnings"][1] == "Channel b is flat."
    missing = cli("info", tmp_path / "b.csv")
    assert (missing.status, "does not exist" in missing.err) == (2, True)


def test_info_calls_a_channel_flat_that_only_flickers(cli, tmp_path):
    rows = (f"{at * 37 % 101 / 10},{5.5 + 0.25 * (at == 200)}\n" for at in range(400))
    (tmp_path / "a.csv").write_text("a,b\n" + "".join(rows))
    facts = cli("info", tmp_path / "a.csv", "--rate", 100, "--json").json
    assert facts["warnings"] == ["Channel b is flat."]


def test_info_calls_no_channel_flat_that_holds_several_values(cli, tmp_path):
    rows = (f"{at * 37 % 101 / 10},{at // 150 * 12.5}\n" for at in range(400))
    (tmp_path / "a.csv").write_text("a,target (N)\n" + "".join(rows))
    (told,) = cli("info", tmp_path / "a.csv", "--rate", 100, "--json").json["warnings"]
    assert told.startswith("Channel target seldom changes.")
