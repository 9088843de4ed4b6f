"""A link run that is worth splitting, where a shell beside real workers can import it."""

import json
import time
from dataclasses import asdict

import linking
from tests.linking.test_candidates import entities, people
from triples.progress import silent
from workbench.accounts.links import owner
from workbench.datasets.importing import add_version, store_triples
from workbench.jobs.models import Job
from workbench.links import results
from workbench.links.models import Run
from workbench.links.running import revise, start_run
from workbench.projects.models import Project


def compare(metric, name):
    return f'<Compare metric="{metric}"><Input path="?a/&lt;urn:{name}>"/><Input path="?b/&lt;urn:{name}>"/></Compare>'


def interlink(name, condition):
    return f"""<Interlink id="{name}"><LinkType>&lt;urn:{name}></LinkType>
    <SourceDataset dataSource="a" var="a"/><TargetDataset dataSource="b" var="b"/>
    <LinkCondition>{condition}</LinkCondition><Filter limit="1"/><Thresholds accept="0.7" verify="0.5"/></Interlink>"""


TEXT = f'<Aggregate type="average">{"".join(compare("tfidf", name) for name in "wxyz")}</Aggregate>'
SPEC = f"""<Silk><Interlinks>{interlink("rivals", f'<Aggregate type="lead">{TEXT}</Aggregate>')}
{interlink("plain", compare("levenshtein", "w"))}</Interlinks></Silk>"""


def start(size):
    project, datasets = Project.objects.create(name="People"), {}
    for name, records in zip("ab", people(size), strict=True):
        dataset = project.datasets.create(name=name)
        add_version(
            dataset, name, name, store_triples(dataset, name, entities(records).data.triples, {}, silent)
        )
        datasets[name] = dataset.pk
    return start_run(revise(project.link_tasks.create(name="People"), SPEC, datasets, owner())).pk


def described(run: linking.Run):
    assert run.links.height > 100
    pairs = run.pairs.select("source", "target", "score", "status").rows()
    return (
        pairs,
        json.dumps(asdict(run.report)),
        {key: table.write_csv() for key, table in run.learned.items()},
    )


def stored(job):
    assert Job.objects.get(pk=job).error == ""
    return [described(results.load(result).run) for result in Run.objects.get(job=job).results.all()]


def in_one_process(job):
    result = Run.objects.get(job=job).results.all()[0]
    data = results.data_of({"a": result.source, "b": result.target})
    return [described(run) for run in linking.link(linking.read_spec(SPEC), data)]


def main():
    job, most, deadline = start(3000), 0, time.monotonic() + 120
    while (row := Job.objects.get(pk=job)).is_unfinished and time.monotonic() < deadline:
        most = max(most, row.shards.filter(state="running").count())
        time.sleep(0.02)
    print(json.dumps({"most_at_once": most, "stored": stored(job), "in_one_process": in_one_process(job)}))
