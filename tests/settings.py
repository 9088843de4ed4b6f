"""The product's own settings, on a home folder and a database that last for one test run."""

import atexit
import os
import shutil
import tempfile

from tests import services

os.environ["MOORLINE_HOME"] = tempfile.mkdtemp(prefix="moorline-tests-")
atexit.register(shutil.rmtree, os.environ["MOORLINE_HOME"], ignore_errors=True)
os.environ["DATABASE_URL"] = services.POSTGRES if services.BY_DEFAULT else ""
os.environ["REDIS_URL"] = services.REDIS if services.BY_DEFAULT else ""

from workbench.settings import *  # noqa: E402, F403

if services.BY_DEFAULT:
    DATABASES["default"]["TEST"] = {"NAME": f"moorline_tests_{os.getpid()}"}  # noqa: F405
# A command that a test starts is given its own services, or has none.
del os.environ["DATABASE_URL"], os.environ["REDIS_URL"]
