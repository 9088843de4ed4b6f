from workbench.changes.timeline import timeline
from workbench.datasets.models import Dataset, Version


def release(*names):
    return "".join(f'<http://example.org/{name}> <http://example.org/name> "{name}" .\n' for name in names)


def three(upload):
    upload({"1.nt": release("ash"), "2.nt": release("ash", "elm"), "3.nt": release("ash", "elm", "yew")})
    return list(Version.objects.all())


def steps():
    compared = [step.comparison for step in timeline(Dataset.objects.get()) if step.comparison]
    return [(str(each), each.summary["created"], each.summary["removed"]) for each in compared]


def test_each_version_is_compared_with_its_predecessor(upload):
    three(upload)
    upload({"4.nt": release("ash")}, f"/datasets/{Dataset.objects.get().pk}/upload/")
    assert steps() == [("3 → 4", 0, 2), ("2 → 3", 1, 0), ("1 → 2", 1, 0)]


def test_reordering_twice_is_reordering_once(upload, curator, work):
    _, second, third = three(upload)
    for _ in range(2):
        curator.post(f"/versions/{third.pk}/before/{second.pk}/")
    work()
    assert steps() == [("3 → 2", 0, 1), ("1 → 3", 2, 0)]


def test_withdrawing_restoring_and_renaming(upload, curator, work):
    _, second, _ = three(upload)
    curator.post(f"/versions/{second.pk}/withdraw/")
    work()
    assert steps() == [("1 → 3", 2, 0)]
    curator.post(f"/versions/{second.pk}/restore/")
    curator.post(f"/versions/{second.pk}/rename/", {"name": " Spring "})
    assert steps() == [("Spring → 3", 1, 0), ("1 → Spring", 1, 0)]


def test_any_two_versions_compare(upload, curator, work):
    first, _, third = three(upload)
    url = curator.post(f"/datasets/{first.dataset_id}/compare/", {"old": third.pk, "new": first.pk}).url
    work()
    assert curator.get(url).context["comparison"].summary["removed"] == 2


def test_a_syntax_error_or_an_empty_file_creates_no_version(upload):
    assert upload({"bad.ttl": release("ash") + "<a> <b> ."}).error.startswith("bad.ttl, line 2: ")
    assert upload({"empty.nt": ""}).error.startswith("empty.nt: holds no triples")
    assert not Version.objects.exists()


def test_the_original_comes_back_as_it_came(upload, curator):
    content = "# a comment\r\n" + release("ash")
    upload({"ash trees.nt": content})
    version = Version.objects.get()
    assert curator.get(f"/versions/{version.pk}/files/ash trees.nt").getvalue() == content.encode()
    assert curator.get(f"/versions/{version.pk}/export/").getvalue() == release("ash").encode()


def test_resources_are_searched_and_opened(upload, curator):
    url = three(upload)[2].get_absolute_url()
    assert [name.label for name, _ in curator.get(url + "resources/?q=EL").context["rows"]] == ["elm"]
    assert "elm" in curator.get(url + "resource/?iri=http://example.org/elm").text
    assert curator.get(url + "resource/?iri=http://example.org/oak").status_code == 404


def test_a_bad_base_is_refused_before_anything_is_made(curator):
    response = curator.post("/upload/", {"base": "no iri"})
    assert response.status_code == 400
    assert "not an absolute IRI" in response.text
    assert not Dataset.objects.exists()
