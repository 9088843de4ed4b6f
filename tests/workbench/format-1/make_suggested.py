"""Writes suggested.tar.xz beside this file, when it is run with the code of release 56ed88d.

That home has a task with a suggested rule, which uses `lead` and `tfidf`, and a job that still waits to run
it again. It is never made again. All of the data is invented.
"""

import os
import random
import tarfile
import tempfile
from pathlib import Path

from make import anonymous

SYLLABLES = [first + second for first in "bdklmnrst" for second in "aeiou"]


def tables():
    """Two lists of 30 mills, of which 20 are in both."""
    chance = random.Random(1)
    words = ["".join(chance.choices(SYLLABLES, k=3)).title() for _ in range(46)]
    mills = [(f"{word} Mill", chance.choice(words[40:]), chance.randint(1700, 1900)) for word in words[:40]]
    ours = [f"a{at},{name},{town},{built}" for at, (name, town, built) in enumerate(mills[:30])]
    theirs = [
        f"b{at},{name[:2] + name[3:] if at % 3 else name},{town},{built}"
        for at, (name, town, built) in enumerate(mills[10:], 10)
    ]
    return {"Ours": ["id,name,town,built", *ours], "Theirs": ["id,title,place,year", *theirs]}


def build():
    from django.core.files.base import ContentFile

    from workbench.accounts.links import owner
    from workbench.datasets.importing import start_import
    from workbench.jobs import running
    from workbench.jobs.models import Job
    from workbench.links.running import start_run
    from workbench.links.suggesting import create_task
    from workbench.projects import access

    def work():
        while job := Job.objects.ready().last():
            running.run(job.pk)
        assert not Job.objects.filter(state="failed")

    project, sides = access.create_project("Mills", owner()), {}
    for side, (name, lines) in zip(("source", "target"), tables().items(), strict=True):
        dataset = project.datasets.create(name=name, base=f"https://{name.lower()}.example/")
        start_import(dataset, [(name, [ContentFile("\n".join(lines).encode(), "mills.csv")])])
        sides[side] = str(dataset.pk)
    work()
    running.start(project, "Suggest a rule", create_task, user=owner().pk, cardinality="one-to-one", **sides)
    work()
    start_run(project.link_tasks.get().revisions.get())


def main(home):
    os.environ.update(MOORLINE_HOME=home, DATABASE_URL="", REDIS_URL="")
    from workbench.startup import start_django

    start_django(migrate=True)
    from django.db import connection

    build()
    connection.cursor().execute("VACUUM")
    connection.close()
    with tarfile.open(Path(__file__).with_name("suggested.tar.xz"), "w:xz") as archive:
        for name in ("format", "installation", "moorline.sqlite3", "projects"):
            archive.add(Path(home, name), name, filter=anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
