"""A user's scikit-learn estimators in the place of one of our pipelines."""

import contextlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from myomote.arrays import FloatArray, IntArray, LabelArray
from myomote.errors import MyomoteError
from myomote.gestures.items import Items
from myomote.gestures.pipelines import Pipeline, Settings
from myomote.gestures.training.examples import Examples


@contextlib.contextmanager
def _naming_bad_features() -> Iterator[None]:
    """Some classifiers take NaN, so it is no mistake until one refuses it."""
    try:
        yield
    except ValueError as error:
        if not re.search("contains? (NaN|inf)", str(error)):
            raise
        raise MyomoteError(
            "Your features hold NaN or infinite values, which the classifier cannot take. Look "
            "for a division by 0 or a logarithm of 0, or add scikit-learn's SimpleImputer."
        ) from error


@dataclass(frozen=True, eq=False)
class OwnDecision:
    """Like a `Decision`, but it takes the segments themselves."""

    estimator: Any
    takes_arrays: bool

    @_naming_bad_features()
    def scores(self, segments: Any) -> FloatArray:
        """A column for each class, from the finest answer that the estimator gives."""
        given, estimator = segments if self.takes_arrays else list(segments), self.estimator
        if hasattr(estimator, "predict_proba"):
            return np.asarray(np.log(np.asarray(estimator.predict_proba(given)) + 1e-6))
        classes = np.asarray(estimator.classes_)
        # Machines for each pair of classes do not give a column for each class.
        in_pairs = getattr(estimator[-1], "decision_function_shape", "") == "ovo"
        if not hasattr(estimator, "decision_function") or in_pairs:
            return np.asarray(np.asarray(estimator.predict(given))[:, None] == classes, dtype=float)
        scores = np.asarray(estimator.decision_function(given), dtype=float)
        return np.c_[-scores, scores] / 2 if scores.ndim == 1 else scores


@dataclass(frozen=True, eq=False)
class OwnPipeline:
    """Its features may be learned, so they are computed inside each fold.

    The one feature of its items is therefore only the number of their segment.
    """

    steps: tuple[Any, ...]
    """Estimators, or the names of our features (first) and classifiers (last)."""
    segments: Sequence[FloatArray] = ()
    fitted: Any = None
    rate: float = 0.0
    candidates: Sequence[Settings] = field(default=(), init=False)

    def __str__(self) -> str:
        return _name(self.steps)

    def on(self, examples: Examples) -> tuple[Self, Items]:
        return self.on_segments(*examples.rows(), examples.info.rate)

    def on_segments(
        self, segments: Sequence[FloatArray], trials: IntArray, labels: LabelArray, rate: float
    ) -> tuple[Self, Items]:
        numbers = np.arange(len(segments), dtype=float)[:, None]
        items = Items(numbers, labels, trials, numbers[:, :0, None])
        return replace(self, segments=segments, rate=rate), items

    @property
    def _are_alike(self) -> bool:
        return len({each.shape for each in self.segments}) == 1

    def segments_of(self, numbers: FloatArray) -> Any:
        chosen = [self.segments[int(number)] for number in numbers[:, 0]]
        return np.array(chosen) if self._are_alike else chosen

    def features_of(self, batch: FloatArray, rate: float) -> FloatArray:
        """Its decision computes them."""
        return batch

    @property
    def decision_(self) -> OwnDecision:
        return OwnDecision(self.fitted, self._are_alike)

    def tune(self, items: Items) -> Settings:
        return {}

    @_naming_bad_features()
    def fit(self, items: Items, settings: Settings, drift: FloatArray | None = None) -> Self:
        steps = [step if isinstance(step, str) else clone(step, safe=False) for step in self.steps]
        if isinstance(steps[0], str):
            steps[0] = Pipeline.named(f"{steps[0]}+lda").extractor(self.rate)
        if isinstance(steps[-1], str):
            steps[-1] = Pipeline.named(f"td+{steps[-1]}").kind()
        fitted = make_pipeline(*steps).fit(self.segments_of(items.features), items.labels)
        return replace(self, fitted=fitted)

    @_naming_bad_features()
    def predict(self, numbers: FloatArray) -> LabelArray:
        return np.asarray(self.fitted.predict(self.segments_of(numbers)))


def _takes_segments(estimator: Any) -> bool:
    """Of scikit-learn's own steps, only one can make sense of a stretch of signal."""
    first = estimator.steps[0][1] if hasattr(estimator, "steps") else None
    if first is None or isinstance(first, FunctionTransformer):
        return first is not None
    return not type(first).__module__.startswith("sklearn.")


def pipeline_of(given: Any) -> Pipeline | OwnPipeline:
    if isinstance(given, str):
        return Pipeline.named(given)
    if isinstance(given, tuple) and len(given) == 2:
        if all(isinstance(step, str) for step in given):
            return Pipeline.named("+".join(given))
        for step, method in zip(given, ("transform", "predict"), strict=True):
            if isinstance(step, type):
                raise MyomoteError(f"{step.__name__} is a class. Give {step.__name__}().")
            if not (isinstance(step, str) or hasattr(step, method)):
                raise MyomoteError(
                    f"{step!r} has no method {method}. Give features and then a classifier. Wrap a "
                    "function of a list of segments in scikit-learn's FunctionTransformer."
                )
        return OwnPipeline(given)
    if hasattr(given, "predict"):
        return OwnPipeline((given,) if _takes_segments(given) else ("lcov", given))
    if hasattr(given, "transform"):
        return OwnPipeline((given, "rlda"))
    raise MyomoteError(
        f"{given!r} is no pipeline. Give a name such as td+lda, a scikit-learn classifier or "
        "transformer, or a pair of features and classifier."
    )


def _name(given: Any) -> str:
    if isinstance(given, tuple):
        return "+".join(map(_name, given))
    if hasattr(given, "steps"):
        return "+".join(_name(step) for _, step in given.steps)
    return given if isinstance(given, str) else type(given).__name__


def named_pipelines(given: Any) -> dict[str, Pipeline | OwnPipeline]:
    """From one pipeline, a list of them, or a mapping from names to them."""
    if not isinstance(given, Mapping):
        is_list = isinstance(given, list) or (
            isinstance(given, tuple) and all(isinstance(each, str) for each in given)
        )
        listed, given = given if is_list else [given], {}
        for each in listed:
            if _name(each) in given and not isinstance(each, str):
                raise MyomoteError(
                    f"Two pipelines would both be called {_name(each)}. Name them in a dict."
                )
            given[_name(each)] = each
    if not given:
        raise MyomoteError("`pipelines` is empty. Name at least one.")
    return {str(name): pipeline_of(each) for name, each in given.items()}
