from dataclasses import replace

import numpy as np
import pytest

from hardware.design.circuit import LEAD_OHMS
from hardware.design.variants import VARIANTS
from hardware.simulation import benches, faults, figures
from hardware.simulation.ngspice import MODELS, simulate
from hardware.simulation.rig import rig
from myomote.dsp.quality import check_channels
from myomote.errors import MyomoteError
from myomote.link.front_end import microvolts_per_count
from myomote_sim.wearers.analog import BOARDS, PUBLISHED_BOARDS, AnalogChain
from tests.conftest import ROOT

every_variant = pytest.mark.parametrize("variant", VARIANTS.values(), ids=VARIANTS)
every_kind = pytest.mark.parametrize("kind", ["emg", "eeg", "ecg"])


@pytest.fixture(autouse=True)
def ngspice(program):
    program("ngspice")


@pytest.mark.parametrize(
    ("name", "gain", "band"),
    [
        ("eeg-published", 11_000, (0.5, 150)),
        ("ecg-published", 1100, (0.5, 150)),
        ("emg-published", 1000, (20, 250)),
    ],
)
def test_published_boards_have_the_thesis_figures(name, gain, band):
    variant = VARIANTS[name]
    assert benches.corners_hz(variant) == pytest.approx(band, rel=0.02)
    # Between first-order corners, the gain peaks this far below its nominal value.
    peak = gain / (1 + band[0] / band[1])
    assert benches.response(variant).gain.max() == pytest.approx(peak, rel=0.01)


@every_variant
def test_the_host_knows_the_band_and_the_scale(variant):
    front_end = variant.front_end
    assert benches.corners_hz(variant) == pytest.approx(front_end.band_hz, rel=0.03)
    assert variant.gain == pytest.approx(front_end.gain, rel=0.005)
    counts_per_microvolt = benches.response(variant).gain.max() * 1e-6 / 3.0 * 4096
    read_as = counts_per_microvolt * microvolts_per_count(front_end.gain)
    assert read_as == pytest.approx(1, abs=0.08 if variant.kind == "emg" else 0.005)


@every_variant
def test_the_simulator_follows_spice_within_one_decibel(variant):
    board = (PUBLISHED_BOARDS if variant.published else BOARDS)[variant.kind]
    rate, (low, _) = variant.front_end.rate, variant.front_end.band_hz
    # From below the band to beyond Nyquist, where the tones alias.
    frequencies = np.geomspace(low / 2, 0.8 * rate, 24)
    phases = 2 * np.pi * np.outer(np.arange(round(40 * rate) * 4) / (4 * rate), frequencies)
    microvolts = 1e6 / variant.gain
    chain = AnalogChain(board, rate, 4, len(frequencies))
    counts = chain.convert(microvolts * np.sin(phases))[-round(20 * rate) :]
    gain = counts.std(axis=0) * np.sqrt(2) * 3.0 / 4096 / (microvolts * 1e-6)
    assert np.abs(20 * np.log10(gain / benches.response(variant).at(frequencies))).max() < 1

    overloaded = chain.convert(100 * microvolts * np.sin(phases))
    level = np.ptp(overloaded) / 2 * chain.microvolts_per_count
    assert level == pytest.approx(benches.clipping_uv(variant), rel=0.02)


@every_variant
def test_a_positive_electrode_gives_a_positive_output(variant):
    response = benches.response(variant)
    middle = np.sqrt(np.prod(variant.front_end.band_hz))
    assert np.cos(np.radians(np.interp(middle, response.frequencies, response.phase_deg))) > 0.9


@every_variant
def test_common_mode_rejection_reaches_90_db_with_the_leg_drive_only(variant):
    built, alone = benches.common_mode_rejection_db(variant)
    assert (built.min() >= 90) == variant.driven_leg
    assert alone.min() < 90


@pytest.mark.parametrize("name", [name for name, v in VARIANTS.items() if v.driven_leg])
@pytest.mark.parametrize("leg_ohms", [None, benches.DRY_LEG_OHMS])
def test_the_leg_loop_is_stable(name, leg_ohms):
    assert benches.phase_margin_deg(benches.leg_loop(VARIANTS[name], leg_ohms)) > 45


@every_variant
def test_noise_and_supply_current_agree_with_sums_by_hand(variant):
    lead = 4 * 1.38e-23 * 300 * LEAD_OHMS
    output_stage = 200e-9 / (1 + 100e3 / variant.gain_resistor)
    density = np.sqrt(2 * lead + 2 * 55e-9**2 + 50e-9**2 + output_stage**2)
    by_hand = density * np.sqrt(np.ptp(variant.front_end.band_hz)) * 1e6
    assert benches.noise_uv(variant) == pytest.approx(by_hand, rel=0.06)
    milliamps = 23 * 0.017 + 4 * 0.05 + 3 / 200
    assert benches.supply_current_ma(variant) == pytest.approx(milliamps, rel=0.01)


@every_kind
def test_the_recommended_board_mends_the_published_one(kind):
    ours, published = VARIANTS[kind], VARIANTS[f"{kind}-published"]
    assert benches.tolerated_offset_mv(published) == pytest.approx(1450 / 11, abs=3)
    assert benches.tolerated_offset_mv(ours) > 300
    assert benches.alias_rejection_db(ours) > benches.alias_rejection_db(published) + 10
    assert benches.clipping_uv(ours) > {"emg": 1400, "eeg": 600, "ecg": 2500}[kind]
    assert benches.radio_burst(ours)[1] < benches.radio_burst(published)[1]
    assert benches.crosstalk_db(ours) < -60


@pytest.mark.parametrize(
    ("node", "lead"), [("CLAMP1_P", "IN1_P"), ("CLAMP5_N", "SENSE"), ("DISTURBED", "LEG")]
)
def test_a_lead_shorted_to_the_supply_passes_at_most_36_microamps(node, lead):
    # The wearer is held at the opposite rail, the worst that the other leads could do.
    deck = rig(VARIANTS["emg"]) + f"\nVshort {node} 0 3.6\nVwearer body 0 0"
    _, amps = simulate(deck, "op", f"@Rskin_{lead}[i]".lower())[:, 0]
    assert 30e-6 < abs(amps) <= 36e-6


@every_kind
def test_the_protection_costs_no_rejection_and_next_to_no_noise(kind):
    ours, bare = VARIANTS[kind], VARIANTS[f"{kind}-published"]
    least_db, most_uv = {"emg": ((107, 105), 1.69)}.get(kind, ((106, 103), 1.26))
    assert (benches.common_mode_rejection_db(ours)[0].min(axis=(0, 1)) >= least_db).all()
    assert benches.noise_uv(ours) < most_uv
    # TI allows 10 mA into an input. Without clamps, it takes nearly 8 kV / 100 kohm.
    assert faults.discharge_ma(ours) < 1
    assert faults.discharge_ma(bare) == pytest.approx(80, rel=0.1)
    assert faults.carrier_rejection_db(ours) > faults.carrier_rejection_db(bare) + 30


@every_kind
@pytest.mark.parametrize("supply_volts", figures.SUPPLIES_VOLTS)
def test_an_open_lead_spoils_only_its_own_channel_and_the_host_sees_it(kind, supply_volts):
    variant = replace(VARIANTS[kind], supply_volts=supply_volts)
    loose = faults.open_lead(variant)
    assert loose.body_shift_mv < 1
    assert loose.others_uv < benches.noise_uv(variant)
    full_scale = supply_volts / 2 / variant.gain * 1e6
    for microvolts in (loose.outputs_uv[:, :1], np.full((400, 1), loose.quiet_level * full_scale)):
        (own,) = check_channels(microvolts, 5000, ["1"], limits=[(-full_scale, full_scale)])
        assert own.verdict in ("clipping", "loose")


def test_the_drive_does_depend_on_its_own_sensing_lead():
    assert faults.open_lead(VARIANTS["emg"], "SENSE").body_shift_mv > 1000


def test_the_ina333_model_returns_its_data_sheet_figures():
    deck = MODELS.read_text() + (
        "Vcc vcc 0 3\nVref ref 0 1.5\nX1 a minus plus 0 ref out vcc b ina333\nRg a b 11.11k\n"
    )

    def output(common, difference):
        sources = f"Vcommon minus 0 dc 1.5 ac {common}\nVsignal plus minus dc 0 ac {difference}"
        return simulate(deck + sources, "ac lin 1 10 10", "mag(v(out))")[1, 0]

    assert output(0, 1) == pytest.approx(10, rel=0.001)
    assert 20 * np.log10(output(0, 1) / output(1, 0)) == pytest.approx(100, abs=0.5)


def test_a_failed_analysis_is_an_error():
    with pytest.raises(MyomoteError, match="ngspice could not"):
        simulate("V1 a 0 1\nR1 a 0 1k", "op", "v(nowhere)")


@pytest.mark.parametrize("volts", figures.SUPPLIES_VOLTS)
def test_the_manual_quotes_these_figures(volts):
    page = (ROOT / "docs" / "hardware.md").read_text()
    quoted = {}
    for each in (max(figures.SUPPLIES_VOLTS), volts):
        table = page.partition(f"| simulated at {each} V |")[2].partition("\n\n")[0]
        rows = [line[2:-2].split(" | ") for line in table.splitlines()[2:]]
        quoted |= {name: values for name, *values in rows}
    assert quoted == {name: values for name, *values in figures.table(volts)}
