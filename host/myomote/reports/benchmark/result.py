"""The result that `benchmark` returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from myomote.errors import MyomoteError
from myomote.evaluation.choices import Choice, shares_of
from myomote.evaluation.scores import LiveScore, Score, compare
from myomote.files import PathLike, atomic_write, check_outputs, is_report
from myomote.notebook import Table
from myomote.reports.benchmark import tables
from myomote.reports.table_forms import FORM_OF_ENDING, FORMS, save_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLES = (
    *("pipelines", "grid", "tests", "curve", "chosen channels", "chosen gestures"),
    *("subjects", "gestures", "sessions", "confusion"),
)
"""All that a result can have."""

_FIGURE_ENDINGS = (".png", ".svg", ".pdf")
_BREAKDOWNS = ("subject", "gesture", "session")
_NEEDS = {
    "grid": "pipelines that are named FEATURES+CLASSIFIER",
    "curve": "`learning_curve=True`",
    "chosen channels": "`choose_channels`",
    "chosen gestures": "`choose_gestures`",
    "tests": "two pipelines and two subjects",
    "sessions": "two sessions",
    "delays": "`live=True`",
}
_PROTOCOLS = {
    "loo": "Within each subject, one trial is left out at a time.",
    "repetition": "Within each subject, one repetition number is left out at a time.",
    "session": "Within each subject, each session is tested on a model of all earlier ones.",
    "subject": "One subject is left out at a time.",
}
_LIVE_FIFTHS = "Within each subject, every fifth repetition is left out at a time."

_Part = TypeVar("_Part")


def _pick(parts: Mapping[str, _Part], name: str, kind: str) -> _Part:
    if name not in parts:
        hint = f" That needs {_NEEDS[name]}." if name in _NEEDS else ""
        raise MyomoteError(f"There is no {kind} {name!r}.{hint} Choose from {', '.join(parts)}.")
    return parts[name]


@dataclass(frozen=True, repr=False)
class Benchmark:
    """What `benchmark` found. In a notebook it shows as a table.

    Attributes
    ----------
    accuracy : dict of str to float
        By pipeline, the share of test trials or windows named rightly, as a mean over subjects.
    best : str
        The pipeline with the highest accuracy.
    chosen_channels, chosen_gestures : dict of str to float
        With `choose_channels` or `choose_gestures`, the share of trainings that chose each.
    protocol : str
    labels : list of str
    live : bool
        Whether it was scored on streams.
    warnings : list of str

    Notes
    -----
    `as_json` has every figure. The other members may change between releases.
    """

    protocol: str
    settings: dict[str, object]
    labels: list[str]
    scores: list[Score]
    warnings: list[str]
    baseline: str | None = None
    _curves: dict[str, dict[int, Score]] = field(default_factory=dict)
    _choices: dict[str, list[Choice]] = field(default_factory=dict)

    @property
    def live(self) -> bool:
        return isinstance(self.scores[0], LiveScore)

    @property
    def accuracy(self) -> dict[str, float]:
        return {score.pipeline: score.accuracy for score in self.scores}

    @property
    def ranked(self) -> list[Score]:
        return sorted(self.scores, key=lambda score: -score.accuracy)

    @property
    def best(self) -> str:
        return self.ranked[0].pipeline

    @property
    def chosen_channels(self) -> dict[str, float]:
        return shares_of(self._choices.get("channels", []))

    @property
    def chosen_gestures(self) -> dict[str, float]:
        return shares_of(self._choices.get("gestures", []))

    def __repr__(self) -> str:
        best = ", ".join(f"{score.pipeline} {score.accuracy:.1%}" for score in self.ranked)
        return f"<Benchmark by {self.protocol}: {best}>"

    def _repr_html_(self) -> str:
        table = tables.pipelines_table(self.ranked)
        return table._replace(title=f"Benchmark by {self.protocol}").html()

    def table(
        self, name: str = "pipelines", form: str = "markdown", pipeline: str | None = None
    ) -> str:
        """A table for a paper, as text.

        Parameters
        ----------
        name : str
            "pipelines", "grid" (features by classifiers), "subjects", "gestures", "sessions",
            "curve", "chosen channels", "chosen gestures", "tests" or "confusion".
        form : {"markdown", "latex", "csv"}
        pipeline : str, optional
            Show only this one. By default "confusion" is of the best, and the others of all.
        """
        return _pick(FORMS, form, "form")(_pick(tables_of(self, pipeline), name, "table"))

    def plot(self, name: str = "pipelines", pipeline: str | None = None) -> "Figure":
        """Draw a figure.

        Parameters
        ----------
        name : str
            "pipelines" (a bar for each, with a dot for each subject), "subjects", "gestures",
            "sessions", "curve", "chosen channels", "chosen gestures", "delays" or "confusion".
        pipeline : str, optional
            Show only this one. By default "pipelines" has all, "confusion" the best, and the
            others the best six, with the baseline among them.
        """
        return _pick(drawings_of(self, pipeline), name, "figure")()

    def save(
        self,
        path: PathLike,
        name: str = "pipelines",
        pipeline: str | None = None,
        *,
        overwrite: bool = False,
    ) -> None:
        """Write the report, a table or a figure.

        Parameters
        ----------
        path : path
            It ends in .html for the whole report; in .csv, .md or .tex for a table; and in .png,
            .svg or .pdf for a figure.
        name, pipeline : str, optional
            As for `table` and `plot`.
        overwrite : bool, default False
            Replace a file that exists. An earlier report is replaced without it.
        """
        file, ending = Path(path), Path(path).suffix.lower()
        _pick(dict.fromkeys([".html", *FORM_OF_ENDING, *_FIGURE_ENDINGS]), ending, "ending")
        check_outputs(file, inputs=[], overwrite=overwrite, own={file: is_report("benchmark.html")})
        if ending == ".html":
            write_report(file, self)
        elif ending in FORM_OF_ENDING:
            table = _pick(tables_of(self, pipeline), name, "table")
            save_table(file, table, FORM_OF_ENDING[ending])
        else:
            from myomote.figures import save_figure

            figure = self.plot(name, pipeline)
            with atomic_write(file) as opened:
                save_figure(figure, opened, ending[1:], for_print=True)

    def as_json(self) -> dict[str, object]:
        """Every figure, with the keys that `myomote benchmark --json` prints."""

        def curve(name: str) -> list[dict[str, object]]:
            points = self._curves.get(name, {}).items()
            return [{"repetitions": size, **score.spread()} for size, score in points]

        return {
            "protocol": self.protocol,
            "labels": self.labels,
            "live": self.live,
            "results": [
                score.as_json(self.labels) | {"learning_curve": curve(score.pipeline)}
                for score in self.scores
            ],
            "baseline": self.baseline,
            "comparisons": [vars(each) for each in compare(self.scores, self.baseline)],
            "chosen_channels": self.chosen_channels,
            "chosen_gestures": self.chosen_gestures,
            "choices": [
                {"subject": each.subject, what: list(each.chosen)}
                for what, choices in self._choices.items()
                for each in choices
            ],
            "warnings": self.warnings,
        }

    def csv_rows(self) -> list[tuple[str, str, str, float]]:
        """Pipeline, what the accuracy is split by, which one, and the accuracy."""
        return [
            (score.pipeline, by, name, accuracy)
            for score in self.scores
            for by in ("all", *_BREAKDOWNS)
            for name, accuracy in getattr(score, f"per_{by}", {"all": score.accuracy}).items()
        ]


def _shown(result: Benchmark, pipeline: str | None) -> list[Score]:
    named = {score.pipeline: score for score in result.ranked}
    return list(named.values()) if pipeline is None else [_pick(named, pipeline, "pipeline")]


def _breakdowns(result: Benchmark) -> tuple[str, ...]:
    has_sessions = result.protocol == "session" or len(result.scores[0].per_session) > 1
    return _BREAKDOWNS if has_sessions else _BREAKDOWNS[:2]


def _shares(scores: list[Score], by: str) -> dict[str, dict[str, float]]:
    return {score.pipeline: getattr(score, f"per_{by}") for score in scores}


def tables_of(result: Benchmark, pipeline: str | None = None) -> dict[str, Table]:
    """Those that this result has, by name."""
    shown = _shown(result, pipeline)
    names = [score.pipeline for score in shown]
    curves = {name: result._curves[name] for name in names if name in result._curves}
    tests = compare(result.ranked, result.baseline)
    found = {
        "pipelines": tables.pipelines_table(shown),
        "grid": tables.grid_table([score for score in result.scores if score.pipeline in names]),
        "tests": tables.tests_table(tests),
        "curve": tables.curve_table(curves),
        **{f"chosen {k}": tables.choices_table(k, each) for k, each in result._choices.items()},
        **{f"{by}s": tables.breakdown_table(by, _shares(shown, by)) for by in _breakdowns(result)},
        "confusion": tables.confusion_table(shown[0], result.labels),
    }
    return {name: found[name] for name in TABLES if name in found and found[name].rows}


def drawings_of(
    result: Benchmark, pipeline: str | None = None
) -> dict[str, Callable[[], "Figure"]]:
    """The figures that this result has, by name. Each is drawn when it is called."""
    from myomote.reports.benchmark import figures

    shown = _shown(result, pipeline)
    few = sorted(shown, key=lambda score: score.pipeline != result.baseline)[: figures.MOST_LINES]
    shares = {name: list(each.values()) for name, each in _shares(shown, "subject").items()}
    choices = result._choices.get("gestures")
    chance = None if result.live else 1 / len(choices[0].chosen if choices else result.labels)
    found = {"pipelines": partial(figures.ranking_figure, shares, chance)}
    if delays := {s.pipeline: s.delays_s for s in few if isinstance(s, LiveScore) and s.delays_s}:
        found["delays"] = partial(figures.delay_figure, delays)
    if result._curves:
        points = {
            score.pipeline: {
                size: (each.accuracy, *(each.interval or 2 * [each.accuracy]))
                for size, each in result._curves[score.pipeline].items()
            }
            for score in few
        }
        found["curve"] = partial(figures.curve_figure, points)
    for what, made in result._choices.items():
        found[f"chosen {what}"] = partial(figures.choices_figure, what, shares_of(made))
    for by in _breakdowns(result):
        found[f"{by}s"] = partial(figures.breakdown_figure, by, _shares(few, by), by == "session")
    best, labels = shown[0], result.labels
    counts, none = best.confusion(labels), tables.confusion_table(best, labels).header[-1]
    found["confusion"] = partial(figures.confusion_figure, best.pipeline, counts, labels, none)
    return dict(found)


def write_report(path: PathLike, result: Benchmark) -> None:
    from myomote.reports.page import write_page

    by_fifths = result.live and result.protocol in ("loo", "repetition")
    write_page(
        path,
        "benchmark.html",
        benchmark=result,
        protocol=_LIVE_FIFTHS if by_fifths else _PROTOCOLS[result.protocol],
        tables=tables_of(result),
        drawings=drawings_of(result),
        confusions=[tables.confusion_table(score, result.labels) for score in result.ranked],
    )
