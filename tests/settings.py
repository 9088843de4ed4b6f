"""The product's own settings, on a home folder that lasts for one test run."""

import atexit
import os
import shutil
import tempfile

os.environ["MOORLINE_HOME"] = tempfile.mkdtemp(prefix="moorline-tests-")
atexit.register(shutil.rmtree, os.environ["MOORLINE_HOME"], ignore_errors=True)

from workbench.settings import *  # noqa: E402, F403
