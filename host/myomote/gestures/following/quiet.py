"""The sensitivity that keeps a wearer's ordinary activity from being taken for gestures."""

import warnings

from myomote.errors import MyomoteError, MyomoteWarning
from myomote.gestures.following.decision import Chances
from myomote.gestures.following.events import SENSITIVITIES, FollowEvent, StartCounter
from myomote.gestures.following.follower import Follower
from myomote.gestures.following.tuning import Tuning
from myomote.gestures.model import Model
from myomote.progress import Progress
from myomote.streams.replay import ReplaySource
from myomote.streams.source import Source

PER_HOUR = 2.0


class _Counting(Follower):
    """Self-tuning does not depend on the sensitivity, so one pass serves all of them."""

    counter: StartCounter

    def _decide(self, time_s: float, chances: Chances) -> list[FollowEvent]:
        self.counter.step(chances)
        return []

    def _tell(self, tuning: Tuning) -> None:
        """What it makes of the activity is no news about the stream to come."""


def choose_sensitivity(
    model: Model, activity: Source, per_hour: float, self_tune: bool, progress: Progress
) -> tuple[float, float]:
    """The highest with at most `per_hour` starts an hour in `activity`; and how many it has."""
    if not per_hour >= 0:
        raise MyomoteError(f"`per_hour` is {per_hour}. Give 0 or more false starts an hour.")
    if model.templates is None:
        raise MyomoteError("This model has no sensitivity to set. Train a new one from its trials.")
    if not isinstance(activity, ReplaySource):
        raise MyomoteError("The activity must be a recording. Make one with `myomote record`.")
    follower = _Counting(model, activity.info, self_tune=self_tune)
    follower.counter = counter = StartCounter(model.templates.gestures, model.templates.dips)
    for block in activity:
        follower.process(block.signals, block.lost)
        progress(block.start + len(block.lost), activity.recording.n_samples)
    if counter.seconds < 10:
        raise MyomoteError(
            f"The activity has only {counter.seconds:.0f} s in which every channel has a signal. "
            "Check it with `myomote info`, and record some minutes of ordinary activity."
        )
    if (left_out_s := activity.recording.duration_s - counter.seconds) > 1:
        _warn(f"{left_out_s:.0f} s of the activity are left out, for gaps or a faulty channel.")
    rates = (counter.starts * 3600 / counter.seconds).tolist()
    quiet = [pair for pair in zip(SENSITIVITIES, rates, strict=True) if pair[1] <= per_hour]
    if not quiet:
        _warn(
            f"Even the lowest sensitivity gives {rates[0]:.0f} false starts an hour. Train with "
            "some of that activity labelled other, or choose gestures that are less like it."
        )
    elif 0 < per_hour < 3600 / counter.seconds:
        _warn(
            f"{counter.seconds / 60:.1f} minutes of activity are too few to show a rate as low as "
            f"{per_hour:g} an hour, so the true rate may be higher. "
            f"Record {60 / per_hour:.0f} minutes or more to be surer."
        )
    return max(quiet, default=(SENSITIVITIES[0], rates[0]))


def _warn(text: str) -> None:
    warnings.warn(text, MyomoteWarning, stacklevel=1)
