"""Curves over time in the functional random-effects model of Wang et al. (2009)."""

from myomote.functional.analysis import CurveAnalysis, fit_curves
from myomote.functional.estimators.anova import Band, FCurve
from myomote.functional.estimators.estimate import Estimate
from myomote.functional.inference.whole_curve import WholeCurveTest

__all__ = ["Band", "CurveAnalysis", "Estimate", "FCurve", "WholeCurveTest", "fit_curves"]
