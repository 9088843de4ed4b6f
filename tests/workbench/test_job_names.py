import inspect
import pkgutil
from importlib import import_module

import pytest

import workbench
from workbench.jobs.names import FUNCTIONS, RELEASED, function_of, name_of, stored_as


def takes_progress_first(function):
    return next(iter(inspect.signature(function).parameters), None) == "progress"


def test_every_job_has_a_name_that_leads_back_to_it():
    modules = [each.name for each in pkgutil.walk_packages(workbench.__path__, "workbench.")]
    functions = {
        function
        for module in modules
        if module != "workbench.__main__"
        for name, function in inspect.getmembers(import_module(module), inspect.isfunction)
        if function.__module__ == module and not name.startswith("_") and takes_progress_first(function)
    }
    assert {name_of(function) for function in functions} == set(FUNCTIONS)
    assert all(function_of(name_of(function)) is function for function in functions)


@pytest.mark.parametrize("path", RELEASED)
def test_a_path_that_the_first_release_stored_still_leads_to_its_job(path):
    assert path in stored_as(name_of(function_of(path)))


def test_a_function_without_a_name_is_refused():
    with pytest.raises(LookupError, match="needs a name"):
        name_of(stored_as)
