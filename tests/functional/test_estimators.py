"""The two estimators against planted curves, and their parts against other libraries."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from scipy.interpolate import make_smoothing_spline
from statsmodels.regression.mixed_linear_model import MixedLM

from myomote.functional import fit_curves
from myomote.functional.design.formula import parse_formula
from myomote.functional.design.matrix import Design
from myomote.functional.design.observations import read_observations
from myomote.functional.estimators.anova import f_curve
from myomote.functional.estimators.smoothing import Smoother
from myomote.functional.estimators.spline_errors import SplineProjector
from myomote.functional.estimators.spline_model import SplineModel, Totals
from myomote_sim.studies.curves import simulate_curves


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("gaps", [{}, {"missing": 0.2}, {"missing": 0.1, "jitter_ms": 45}], ids=str)
def test_both_recover_the_planted_curves_and_agree(gaps):
    truth = simulate_curves(30, area_effect=0.4, seed=1, **gaps)
    found = fit_curves(truth.columns, "force*area", permutations=0)
    assert any("bins" in warning for warning in found.warnings) == ("jitter_ms" in gaps)
    time = found.pointwise["mean"].time
    sampled = truth.subjects(time)
    planted = {
        "mean": truth.mean(time) + sampled.mean(axis=0),
        "force[80]": truth.force(80, time),
        "area[BA4]": truth.area(3, time),
        "force[40]:area[BA1]": 0 * time,
    }
    curves = []
    for estimate in found.estimates.values():
        at = np.searchsorted(estimate.time, time)
        curves.append([estimate.effects[name].estimate[at] for name in planted])
        for name, values in planted.items():
            band = estimate.effects[name]
            assert rms(band.estimate[at] - values) < 0.06
            assert np.mean((band.lower[at] < values) & (values < band.upper[at])) > 0.75
            assert np.median(band.upper - band.lower) < 0.3
        subjects = np.array(list(estimate.subjects.values()))[:, at]
        assert rms(subjects - sampled + sampled.mean(axis=0)) < 0.06
        assert rms(estimate.covariance[np.ix_(at, at)] - np.cov(sampled.T)) < 0.01
        forces = [estimate.effects[f"force[{level}]"].estimate for level in (40, 60, 80)]
        assert np.abs(np.sum(forces, axis=0)).max() < 1e-9
        assert estimate.means["force[80]"].estimate == pytest.approx(
            estimate.effects["mean"].estimate + forces[2]
        )
        assert abs(estimate.tests["force"].time[estimate.tests["force"].F.argmax()]) < 250
    assert rms(np.subtract(*curves)) < 0.04


def test_a_covariate_gives_its_slope_for_one_unit():
    truth = simulate_curves(30, seed=2)
    found = fit_curves(truth.columns, "force", numeric=["force"], permutations=19)
    assert found.whole_curve["force"].scheme == "permutation"
    for estimate in found.estimates.values():
        slope = estimate.effects["force"].estimate
        assert np.interp(0, estimate.time, slope) == pytest.approx(0.4 / 20, rel=0.15)


def test_a_covariate_may_change_over_time():
    table = pd.DataFrame(simulate_curves(seed=3).columns)
    table["emg"] = np.random.default_rng(0).standard_normal(len(table))
    table["strength"] += 0.5 * table.emg
    found = fit_curves(table, "force + emg", numeric=["emg"], permutations=39)
    assert found.whole_curve["emg"].scheme == "sign flips"
    assert found.whole_curve["force"].p == 1 / 40
    for estimate in found.estimates.values():
        assert np.median(estimate.effects["emg"].estimate) == pytest.approx(0.5, abs=0.05)


def test_bic_chooses_smaller_bases_than_aic():
    columns = simulate_curves(20, seed=4).columns
    aic, bic = (
        fit_curves(columns, "force*area", method="spline", criterion=criterion, permutations=0)
        .estimates["spline"]
        .smoothing
        for criterion in ("aic", "bic")
    )
    assert bic["fixed"] <= aic["fixed"]
    assert bic["fixed"] + bic["random"] < aic["fixed"] + aic["random"]


def test_few_points_do_not_tempt_the_spline_to_pass_through_all():
    rng = np.random.default_rng(0)
    subject, area, visit = np.indices((5, 6, 4)).reshape(3, -1)
    time = visit + rng.uniform(-0.5, 0.5, len(visit))
    columns = {"subject": subject, "area": area, "time_ms": time, "strength": rng.normal(size=120)}
    assert fit_curves(columns, "area", permutations=0).estimates["spline"].smoothing["fixed"] < 6


def test_slow_noise_is_pointed_out():
    columns = simulate_curves(noise=0.1, shared_noise=0.5).columns
    assert "residuals correlate" in fit_curves(columns, "force*area", permutations=0).warnings[0]


def test_the_smoother_is_scipys_smoothing_spline_with_the_best_left_out_error():
    rng = np.random.default_rng(0)
    time, variance = np.sort(rng.uniform(0, 6, 25)), rng.uniform(0.01, 0.04, 25)
    values = np.sin(time) + np.sqrt(variance) * rng.standard_normal(25)
    ours = Smoother(time, values[:, None], variance).matrix(time) @ values

    def peer(log_penalty, kept=slice(None)):
        weights = 1 / variance[kept]
        return make_smoothing_spline(time[kept], values[kept], weights, np.exp(log_penalty))

    def left_out_error(log_penalty):
        guesses = [peer(log_penalty, np.arange(25) != at)(time[at]) for at in range(25)]
        return ((guesses - values) ** 2 / variance).sum()

    best = optimize.minimize_scalar(left_out_error, bounds=(-2, 5), options={"xatol": 0.05})
    assert rms(ours - peer(best.x)(time)) < 0.015 < rms(ours - values) / 5


def spline_model(columns, fixed_size, random_size):
    names = {"response": "strength", "time": "time_ms", "subject": "subject"}
    data = read_observations(columns, variables=["force"], **names)
    design = Design(data, parse_formula("force"))
    return data, design, SplineModel(Totals(data, design), fixed_size, random_size)


@pytest.mark.parametrize("restricted", [True, False])
def test_the_spline_model_matches_statsmodels(restricted):
    data, design, model = spline_model(simulate_curves(missing=0.7, seed=5).columns, 6, 2)
    ours, converged = model.fit(restricted)
    fixed = design.matrix[:, :, None] * model.fixed_basis(data.time)[:, None, :]
    response = (data.response - model.totals.offset) / model.totals.scale
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = MixedLM(
            response,
            fixed.reshape(len(response), -1),
            data.subject.codes,
            model.random_values(data.time) * 10,
        ).fit(reml=restricted, method="bfgs", gtol=1e-8)
    assert converged
    assert ours.deviance == pytest.approx(-2 * peer.llf, abs=1e-3)
    assert ours.coefficients == pytest.approx(peer.fe_params, abs=1e-3)
    assert ours.variance * ours.root @ ours.root.T == pytest.approx(100 * peer.cov_re, rel=0.02)


def test_a_spline_with_constant_subjects_has_the_classical_degrees_of_freedom():
    columns = simulate_curves(seed=6).columns
    _, _, model = spline_model(columns, 1, 1)
    project = SplineProjector(model, model.fit(restricted=True)[0], np.zeros(1))
    mean, force = (f_curve(np.zeros(1), project(rows)) for rows in np.split(np.eye(3), [1]))
    means = pd.DataFrame(columns).groupby("subject").strength.mean()
    assert mean.F[0] == pytest.approx(8 * means.mean() ** 2 / means.var(), rel=1e-3)
    assert mean.df_den[0] == pytest.approx(7)
    assert force.df_den[0] == pytest.approx(2880 - 8 - 2)
