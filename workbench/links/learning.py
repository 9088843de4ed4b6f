"""Learning a revision from the decisions, and adopting it."""

from dataclasses import replace

import polars as pl
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.defaultfilters import pluralize
from django.urls import reverse
from django.views.decorators.http import require_POST

import linking
from linking.authoring import with_prefixes
from linking.candidates.batching import sample
from linking.evaluation import PAIR, oriented
from linking.explaining import path_text
from linking.operators import METRICS
from linking.rule import Compare, Path, walk
from linking.running import evaluator_for
from linking.spec import Interlink
from triples.progress import Progress, portion
from triples.verdicts import Status
from triples.write import write_parquet
from workbench.datasets.pairs import labelled
from workbench.desk.queue import as_table
from workbench.jobs.running import start
from workbench.links import pairs, results
from workbench.links.models import Proposal, Result
from workbench.links.running import revise_from, start_run
from workbench.links.views import context_of, result_of
from workbench.projects import activity
from workbench.review import ledger
from workbench.ui.requests import user_of

FEW_QUESTIONS = 5
EXAMPLES = 10  # of the links that a proposal gains, and of those that it loses
FEW_PATHS = 3  # that are named; a comparison of more is one of "all values"


def learn(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    answers = ledger.as_reference(result.ledger_id)
    if request.method == "POST" and not answers.is_empty():
        job = start(result.project, f"Learn a rule for {result.task}", propose, pk=pk)
        activity.log(request, result.project, f"asked to have a rule learned for {result.task}")
        return redirect(job)
    proposal, statuses = result.proposals.first(), results.load(result).run.pairs["status"]
    found = results.questions_of(result).exists()
    context: dict[str, object] = {
        "answers": answers.height,
        "accepted": answers["positive"].sum(),
        "proposal": proposal,
        "asks": "questions" if found else "links",
        # A run with no doubtful pairs has only links to ask about, so questions have to be looked for.
        "one_sided": (statuses == Status.REVIEW).sum() < FEW_QUESTIONS and not found,
    }
    if proposal:
        prefixes = results.load(result).prefixes
        before, after = (_shares(interlink, prefixes) for interlink in (result.interlink, proposal.interlink))
        context |= {
            "weights": [(*name, before.get(name), after.get(name)) for name in after | before],
            # The first release stored no verdict on its proposals, and no examples.
            "better": proposal.figures.get("better", True),
            "gained": pairs.listed(result, as_table(proposal.figures.get("some_gained", []))),
            "lost": pairs.listed(result, as_table(proposal.figures.get("some_lost", []))),
        }
    return render(request, "links/learn.html", context_of(result) | context)


def _shares(interlink: Interlink, prefixes: dict[str, str]) -> dict[tuple[str, str], float]:
    """Each comparison, as its metric and what it reads, with its share of the weights or the points."""

    def sway(node: Compare) -> float:
        return node.weight * (node.points[-1][1] - node.points[0][1] if node.points else 1)

    nodes = [node for node in walk(interlink.rule.root) if isinstance(node, Compare)]
    shares: dict[tuple[str, str], float] = {}
    for node in nodes:
        sides = (
            [path_text(each, prefixes) for each in walk(value) if isinstance(each, Path)]
            for value in node.inputs
        )
        reads = " ↔ ".join(", ".join(paths) if len(paths) <= FEW_PATHS else "all values" for paths in sides)
        name = (", ".join([METRICS[node.metric].label, *(value for _, value in node.params)]), reads)
        shares[name] = shares.get(name, 0) + sway(node) / (sum(map(sway, nodes)) or 1)
    return shares


@require_POST
def ask(request: HttpRequest, pk: int) -> HttpResponse:
    result = result_of(pk)
    if not results.questions_of(result).exists():  # Otherwise the job only leads to those that were found.
        activity.log(request, result.project, f"asked to have questions found for {result.task}")
    return redirect(start(result.project, f"Find questions about {result.task}", find_questions, pk=pk))


def find_questions(progress: Progress, *, pk: int) -> str:
    from linking.learning import questions_about  # SciPy is slow to import

    result = Result.objects.get(pk=pk)
    if not (path := results.questions_of(result)).exists():
        loaded = results.load(result)
        evaluator = evaluator_for(result.interlink, loaded.source, loaded.target, loaded.prefixes)
        asked = questions_about(loaded.run, evaluator, ledger.standing(result.ledger_id), progress)
        write_parquet(
            labelled(asked.with_columns(loaded.scores(asked)).lazy(), result.source, result.target), path
        )
    return reverse("review:desk", args=["questions", pk], query={"list": "teach"})


def propose(progress: Progress, *, pk: int) -> str:
    result = Result.objects.get(pk=pk)
    loaded, spec = results.load(result), result.run.revision.spec
    interlink, decisions = result.interlink, ledger.standing(result.ledger_id)
    data = {interlink.source.source: loaded.source, interlink.target.source: loaded.target}
    alone = replace(spec, interlinks=(interlink,))
    learned = linking.learn(
        alone, data, decisions=decisions, cross_validate=True, progress=portion(progress, 0, 0.6)
    )
    (run,) = (
        linking.link(learned.spec, data, progress=portion(progress, 0.6, 1))
        if learned.better
        else [loaded.run]
    )

    def figures(links: pl.DataFrame) -> dict[str, float]:
        answers = ledger.as_reference(result.ledger_id)
        answers = oriented(answers, links) if run.report.duplicates else answers
        found = linking.evaluate(links, answers, linking.Coverage.PAIRS)
        return found.summary() | {"right": answers.height - found.missing.height - found.incorrect.height}

    assert learned.held_out is not None
    before = loaded.run.links.select(PAIR)
    after = oriented(run.links, before) if run.report.duplicates else run.links
    gained, lost = after.join(before, on=PAIR, how="anti"), before.join(after, on=PAIR, how="anti")
    interlinks = [*spec.interlinks]
    interlinks[result.position] = run.interlink
    result.proposals.create(
        xml=linking.write_spec(with_prefixes(replace(spec, interlinks=tuple(interlinks)), loaded.prefixes)),
        figures={
            "answers": ledger.as_reference(result.ledger_id).height,
            "before": figures(before),
            "after": figures(learned.held_out),
            "better": learned.better,
            "gained": gained.height,
            "lost": lost.height,
            "some_gained": gained.select(PAIR)[sample(gained.height, EXAMPLES)].rows(),
            "some_lost": lost[sample(lost.height, EXAMPLES)].rows(),
        },
    )
    return reverse("links:learn", args=[pk])


@require_POST
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=pk)
    origin, answers = proposal.result.run.revision, proposal.figures["answers"]
    note = f"Learned from {answers:,} decision{pluralize(answers)}"
    task, latest = origin.task, origin.task.revisions.first()
    adopted = revise_from(task, str(origin.number), proposal.xml, origin.datasets, user_of(request), note)
    if adopted:
        did = f"asked to run {task} again" if adopted == latest else f"adopted the learned rule for {task}"
        activity.log(request, task.project, did)
        return redirect(start_run(adopted))
    messages.warning(
        request, "Nothing was adopted, because the rule has a newer revision. Learn from that one."
    )
    return redirect(task)
