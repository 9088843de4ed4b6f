"""Learning a rule from people's answers, and choosing the questions."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from scipy.special import logit

from linking.candidates.batching import sample
from linking.evaluation import PAIR, oriented
from linking.evaluator import Evaluator, needs_rivals
from linking.operators.declaration import Floats, Rows
from linking.rule import walk
from linking.running import Run
from linking.spec import Interlink
from linking.suggestion.caution import cautious
from linking.suggestion.fitting import Model, fit, regress
from linking.suggestion.shortlist import LEVELS, Candidates, Mask
from linking.suggestion.study import SAMPLE, Study, own_rule, study
from triples.progress import Progress, portion
from triples.verdicts import Verdict

FOLDS = 5
QUESTIONS = 10  # asked before the rule is learned again
MOST_QUESTIONS = 100  # that are chosen in one go
SWAY = 2.0  # the points by which answers are expected to move the prior, or a comparison's slope
LUCK = 1.0  # standard errors by which a rule must lead on the answers, to be better

# An oracle, how many questions it may be asked, and the seed for choosing them.
Asking = tuple[Callable[[pl.DataFrame], pl.Series], int, int]


@dataclass(frozen=True)
class Answers:
    rows: Rows  # of the study's pairs
    right: Mask

    def __getitem__(self, which: Mask) -> "Answers":
        return Answers(self.rows[which], self.right[which])

    def __len__(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Lesson:
    interlink: Interlink
    decisions: pl.DataFrame  # source, target and decision: those given, and then the oracle's
    held_out: pl.DataFrame  # the answered pairs that its rule links, or would if learned without them
    better: bool  # whether its rule is another than the one that learning started from


@dataclass(frozen=True)
class Start:
    """What is known before any answer."""

    study: Study
    model: Model  # the best that can be had with none
    linked: Mask  # the pairs that the present rule links: the person's, or else the model
    trusted: Mask  # those of them that serve as examples


def taught(
    interlink: Interlink,
    evaluator: Evaluator,
    present: Run | None,
    decisions: pl.DataFrame,
    asking: Asking | None,
    progress: Progress,
) -> Lesson:
    """`present` is the run of the rule to improve on, if there is one."""
    start = started(interlink, evaluator, present, decisions, portion(progress, 0, 0.7))
    known, pairs = answers_in(start.study, decisions), start.study.pairs()
    answers = _ask(start, known, *asking, portion(progress, 0.7, 0.8)) if asking else known
    verdicts = np.where(answers.right[len(known) :], Verdict.ACCEPT, Verdict.REJECT)
    asked = pairs[answers.rows[len(known) :]].with_columns(decision=pl.Series(verdicts, dtype=pl.String))

    before = start.linked[answers.rows]
    after = (
        before
        if np.array_equal(before, answers.right)
        else _held_out(start, answers, portion(progress, 0.8, 1))
    )
    mended, spoilt = (np.sum((own == answers.right) & (before != after)) for own in (after, before))
    better = bool(mended - spoilt > LUCK * np.sqrt(mended + spoilt))
    if better:
        interlink = start.study.written(_learned(start, answers))
    elif present is None:
        interlink = start.study.written(start.model)
    return Lesson(
        interlink, pl.concat([decisions, asked]), pairs[answers.rows[after if better else before]], better
    )


def started(
    interlink: Interlink,
    evaluator: Evaluator,
    present: Run | None,
    decisions: pl.DataFrame,
    progress: Progress,
) -> Start:
    """Studies the data. A rule that a person wrote joins the evidence, and its links are examples."""
    links = present.links.select(PAIR) if present else decisions.select(PAIR).clear()
    written = present is not None and not any(map(needs_rivals, walk(interlink.rule.root)))
    also = pl.concat([decisions.select(PAIR), links[sample(links.height, SAMPLE)]])
    studied = study(interlink, evaluator, progress, also, own_rule(interlink) if written else None)
    found, nothing = studied.found, np.zeros(len(studied.found.pairs), bool)
    pairs = studied.pairs()
    links = oriented(links, pairs) if found.duplicates else links
    linked = pairs.to_struct().is_in(links.to_struct().implode()).to_numpy()
    trusted = linked if written else nothing
    model = cautious(fit(found, trusted, nothing), found, trusted)
    return Start(studied, model, linked if present else model.chances(found) >= model.accept, trusted)


def answers_in(studied: Study, decisions: pl.DataFrame) -> Answers:
    """Gives the decisions (source, target, decision) that are about the study's pairs."""
    known = studied.pairs()
    decided = oriented(decisions, known) if studied.found.duplicates else decisions
    decided = decided.unique(PAIR, keep="last", maintain_order=True).filter(
        pl.col("decision") != Verdict.UNSURE
    )
    rows = decided.join(known.with_row_index("row"), on=PAIR, maintain_order="left")
    return Answers(rows["row"].cast(pl.Int64).to_numpy(), (rows["decision"] == Verdict.ACCEPT).to_numpy())


def _learned(start: Start, answers: Answers) -> Model:
    """The answers first join the examples from which the points are counted, and then correct the result."""
    found = start.study.found
    matches, strangers = start.trusted.copy(), np.zeros(len(found.pairs), bool)
    matches[answers.rows], strangers[answers.rows] = answers.right, ~answers.right
    return _corrected(cautious(fit(found, matches, strangers), found, matches), found, answers)


def _corrected(model: Model, found: Candidates, answers: Answers) -> Model:
    """Moves the prior and each comparison's slope, as far as the answers outweigh what the model believed."""
    if not len(answers):
        return model
    scores = found.scores[:, answers.rows]
    middles = np.nansum(scores, axis=1) / np.maximum((~np.isnan(scores)).sum(axis=1), 1)
    design = np.vstack([np.nan_to_num(scores - middles[:, None]), np.ones(len(answers))])
    believed = logit(model.chances(found)[answers.rows].clip(1e-4, 1 - 1e-4))
    slopes = (model.points[:, 1] - model.points[:, 0]) / LEVELS[1]
    none = np.zeros(len(design))
    moves = regress(
        design, answers.right.astype(np.float64), believed, none, none + SWAY, none, 20, least=-slopes
    )
    points = model.points + moves[:-1, None] * (LEVELS - middles[:, None])
    return replace(model, points=points, prior=model.prior + float(moves[-1]))


def _held_out(start: Start, answers: Answers, progress: Progress) -> Mask:
    """Gives, for each answer, whether a rule that was learned without it links the pair."""
    folds, linked = np.arange(len(answers)) % FOLDS, np.zeros(len(answers), bool)
    for fold in np.unique(folds):
        progress("Trying the rule on answers that it has not seen", fold / FOLDS)
        model, held = _learned(start, answers[folds != fold]), folds == fold
        linked[held] = model.chances(start.study.found)[answers.rows[held]] >= model.accept
    return linked


def questions(start: Start, answers: Answers) -> Rows:
    """Gives the open pairs, those that would teach the most first. Links and others take turns.

    On each side, those come first that the model would put on the other, and then the nearest to it.
    """
    found = start.study.found
    model = _corrected(start.model, found, answers)
    chances: Floats = model.chances(found)
    open_ = np.ones(len(chances), bool)
    open_[answers.rows] = False
    for (end, _), several in zip(found.pairs.both_ways(), found.several, strict=True):
        if not (several or found.duplicates):
            open_ &= ~np.isin(end, end[answers.rows[answers.right]])
    turns = np.zeros(len(chances))
    for side, sign in ((start.linked, 1), (~start.linked, -1)):
        rows = np.flatnonzero(open_ & side)
        turns[rows[np.argsort(sign * chances[rows], kind="stable")]] = np.arange(len(rows))
    rows = np.flatnonzero(open_)
    return rows[np.argsort(turns[rows], kind="stable")]


def questions_about(
    present: Run, evaluator: Evaluator, decisions: pl.DataFrame, progress: Progress
) -> pl.DataFrame:
    """Gives the pairs (source, target) whose answers would teach the most about a run's rule, best first.

    The column `linked` says whether the run links the pair.
    """
    start = started(present.interlink, evaluator, present, decisions, progress)
    rows = questions(start, answers_in(start.study, decisions))[:MOST_QUESTIONS]
    return start.study.pairs()[rows].with_columns(linked=start.linked[rows])


def _ask(
    start: Start,
    answers: Answers,
    oracle: Callable[[pl.DataFrame], pl.Series],
    budget: int,
    seed: int,
    progress: Progress,
) -> Answers:
    """Adds at most `budget` answers. The oracle takes pairs, and says of each whether it is a link."""
    random, end, pairs = np.random.default_rng(seed), len(answers) + budget, start.study.pairs()
    while len(answers) < end:
        progress("Asking questions", 1 - (end - len(answers)) / budget)
        best = questions(start, answers)
        count = min(QUESTIONS, end - len(answers), len(best))
        if not count:
            break
        # Drawn from a few more than are needed, since the very nearest tend to be of one kind.
        rows = random.permutation(best[: count + count // 2])[:count]
        right = oracle(pairs[rows]).to_numpy()
        answers = Answers(np.append(answers.rows, rows), np.append(answers.right, right))
    return answers
