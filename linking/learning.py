"""Learning a rule from people's answers, and choosing the questions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import expit

from linking.evaluation import PAIR, oriented
from linking.evaluator import Pairs
from linking.operators.declaration import Floats, Rows
from linking.suggestion.contest import Mask
from linking.suggestion.study import Study, examples
from linking.suggestion.thresholds import Cut, with_review
from linking.suggestion.weighing import Examples, Model, weigh
from triples.progress import Progress, silent

FOLDS = 5
QUESTIONS = 10  # asked before the rule is learned again
WORTH = 50  # so many answers weigh as much as all the rule's own sure links
INERTIA = 5  # wrong answers that it takes to move a threshold across the whole scale
WIDTH = 0.015  # of the band of scores around a threshold in which either answer is to be expected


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
    model: Model
    cut: Cut


def answers_in(study: Study, decisions: pl.DataFrame) -> tuple[Study, Answers]:
    """The decisions (source, target, decision) as answers, and the study with any pairs that it lacked."""
    known = study.pairs()
    decided = oriented(decisions, known) if study.contest.duplicates else decisions
    decided = decided.unique(PAIR, keep="last", maintain_order=True).filter(pl.col("decision") != "unsure")
    for end, entities in zip(PAIR, (study.evaluator.source, study.evaluator.target), strict=True):
        positions = entities.terms.to_frame(end).with_row_index(f"{end}_at")
        decided = decided.join(positions, on=end, maintain_order="left")
    new = decided.join(known, on=PAIR, how="anti", maintain_order="left")
    study = study.with_pairs(Pairs(*(new[f"{end}_at"].cast(pl.Int64).to_numpy() for end in PAIR)))
    rows = decided.join(study.pairs().with_row_index("row"), on=PAIR, maintain_order="left")
    return study, Answers(rows["row"].cast(pl.Int64).to_numpy(), (rows["decision"] == "accept").to_numpy())


def learn(study: Study, answers: Answers) -> Lesson:
    """The answers join the suggested rule's own sure links as examples, so a few cannot lead it astray."""
    lesson = Lesson(study.model, study.cut)
    if not len(answers):
        return lesson
    for _ in range(2):
        scores = lesson.model.scores(study.features)
        model = weigh(study.features, _examples(study, lesson, scores, answers))
        lesson = Lesson(model, _cut(study, model, answers))
    return lesson


def _open_winners(study: Study, final: Floats, answers: Answers) -> Rows:
    """The winners among the pairs that no answer has settled, best first."""
    contest = study.contest
    free = np.ones(len(final), bool)
    free[answers.rows] = False
    if contest.duplicates:  # each pair is there both ways round, and one answer settles both
        turned = Pairs(contest.pairs.target, contest.pairs.source).codes()
        free &= ~np.isin(turned, contest.pairs.codes()[answers.rows])
    if contest.exclusive:
        for end in contest.ends:
            free &= ~np.isin(end, end[answers.rows[answers.right]])
    rows = np.flatnonzero(free)
    return rows[contest.among(free).winners(final[rows])]


def _examples(study: Study, lesson: Lesson, scores: Floats, answers: Answers) -> Examples:
    contest, final = study.contest, study.contest.final(scores)
    winners = _open_winners(study, final, answers)
    sure = winners[final[winners] >= lesson.cut.accept]
    accepted, rejected = answers.rows[answers.right], answers.rows[~answers.right]
    guessed, told = examples(contest, scores, sure), examples(contest, scores, accepted)
    worth = max(len(sure) / WORTH, 1)
    return Examples(
        np.concatenate([guessed.rows, told.rows, rejected]),
        np.concatenate([guessed.right, told.right, np.zeros(len(rejected))]),
        np.concatenate([guessed.weights, told.weights * worth, np.full(len(rejected), worth)]),
        np.concatenate([guessed.rivals, told.rivals]),
        np.concatenate([guessed.matches, told.matches]),
        np.concatenate([guessed.rival_weights, told.rival_weights * worth]),
    )


def _cut(study: Study, model: Model, answers: Answers) -> Cut:
    """The threshold that gets the fewest answers wrong, and of those the nearest to the suggested one.

    Only pairs that win their entities count: the cardinality stops the others at any threshold.
    """
    final = study.contest.final(model.scores(study.features))
    winners = study.contest.kept(final)
    judged = answers[np.isin(answers.rows, winners)]
    grid = np.linspace(0, 1, 401)
    margins = (final[judged.rows] - grid[:, None]) * np.where(judged.right, 1, -1)
    mistakes = expit(-margins / WIDTH).sum(axis=1) + INERTIA * np.abs(grid - study.cut.accept)
    return with_review(float(grid[np.argmin(mistakes)]), final[winners])


def questions(study: Study, lesson: Lesson, answers: Answers) -> Rows:
    """The open pairs, those that would teach the most first: the nearest to the accept threshold."""
    final = study.contest.final(lesson.model.scores(study.features))
    winners = _open_winners(study, final, answers)
    if study.contest.duplicates:
        ends = np.sort([study.contest.pairs.source[winners], study.contest.pairs.target[winners]], axis=0)
        winners = winners[np.sort(np.unique(ends, axis=1, return_index=True)[1])]
    return winners[np.argsort(np.abs(final[winners] - lesson.cut.accept), kind="stable")]


def ask(
    study: Study,
    oracle: Callable[[pl.DataFrame], pl.Series],
    budget: int,
    answers: Answers,
    seed: int = 0,
    progress: Progress = silent,
) -> Answers:
    """Add at most `budget` answers. The oracle takes pairs, and says of each whether it is a link."""
    random, end = np.random.default_rng(seed), len(answers) + budget
    while len(answers) < end:
        progress("Asking questions", 1 - (end - len(answers)) / budget)
        best = questions(study, learn(study, answers), answers)
        count = min(QUESTIONS, end - len(answers), len(best))
        if not count:
            break
        # Drawn from a few more than are needed, since the very nearest tend to be of one kind.
        rows = random.permutation(best[: count + count // 2])[:count]
        right = oracle(study.pairs()[rows]).to_numpy()
        answers = Answers(np.append(answers.rows, rows), np.append(answers.right, right))
    return answers


def links(study: Study, lesson: Lesson) -> Rows:
    final = study.contest.final(lesson.model.scores(study.features))
    kept = study.contest.kept(final)
    return kept[final[kept] >= lesson.cut.accept]


def cross_validated(study: Study, answers: Answers) -> Mask:
    """For each answer, whether a rule that was learned without it links the pair."""
    folds, linked = np.arange(len(answers)) % FOLDS, np.zeros(len(answers), bool)
    for fold in np.unique(folds):
        held = folds == fold
        linked[held] = np.isin(answers.rows[held], links(study, learn(study, answers[~held])))
    return linked
