"""Our pipelines and a user's own, fitted and cross-validated alike."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from myomote.arrays import FloatArray, IntArray, LabelArray
from myomote.gestures.items import Items
from myomote.gestures.own_pipelines import OwnDecision, OwnPipeline
from myomote.gestures.pipelines import Pipeline, inner_folds
from myomote.gestures.rules import Decision
from myomote.progress import Progress, no_progress

AnyPipeline: TypeAlias = Pipeline | OwnPipeline


def items_for(
    pipeline: AnyPipeline,
    segments: Sequence[FloatArray],
    trials: IntArray,
    labels: LabelArray,
    rate: float,
) -> tuple[AnyPipeline, Items]:
    """With no drift. A user's pipeline comes back holding the segments."""
    if isinstance(pipeline, OwnPipeline):
        return pipeline.on_segments(segments, trials, labels, rate)
    rows = pipeline.extractor(rate).fit_transform(segments)
    return pipeline, Items(rows, labels, trials, np.empty((len(rows), 0, rows.shape[1])))


def decision_of(
    pipeline: AnyPipeline, items: Items, drift: FloatArray | None = None
) -> Decision | OwnDecision:
    return pipeline.fit(items, pipeline.tune(items), drift).decision_


def held_out_scores(
    pipeline: AnyPipeline,
    items: Items,
    n_folds: int,
    drift: FloatArray | None = None,
    progress: Progress = no_progress,
) -> FloatArray:
    """Each item's, from a fit that saw nothing of its trial. They are 0 if there can be none."""
    scores = np.zeros((len(items), len(set(items.labels))))
    for done, held_out in enumerate(inner_folds(items, n_folds)):
        progress(done, n_folds)
        test = items.features[held_out]
        test = pipeline.segments_of(test) if isinstance(pipeline, OwnPipeline) else test
        scores[held_out] = decision_of(pipeline, items[~held_out], drift).scores(test)
    return scores
