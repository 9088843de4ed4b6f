"""Django and Celery settings. What differs between installations comes from the environment."""

import hashlib
from pathlib import Path

import environ

from workbench.home import open_home, secret_key

env = environ.Env()

HOME = open_home()
SECRET_KEY = secret_key(HOME)
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("MOORLINE_ALLOWED_HOSTS", default=[])]
ALLOWED_NETWORKS = env.list("MOORLINE_ALLOWED_NETWORKS", default=[])  # private ones that users may fetch from
CONTACT = env.str("MOORLINE_CONTACT", default="")  # for the operators of the servers that Moorline asks

# The wheel carries templates/ and static/ inside the package; a checkout has them beside it.
PACKAGE = Path(__file__).parent
ASSETS = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",  # for its templates
    "django_ace",  # for its static files
    "django_htmx",
    "lucide",
    "workbench.accounts",
    "workbench.projects",
    "workbench.jobs",
    "workbench.review",
    "workbench.datasets",
    "workbench.changes",
    "workbench.deltas",
    "workbench.links",
    "workbench.evaluation",
    "workbench.linksets",
    "workbench.replicas",
    "workbench.live",
    "workbench.peers",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "workbench.ui.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "workbench.accounts.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

DATA_UPLOAD_MAX_NUMBER_FILES = 500  # a folder's files, each of which is held open
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # the form of a large rule has more than the usual thousand

ROOT_URLCONF = "workbench.urls"
LOGIN_URL = "accounts:signed-out"
# Cookies ignore ports, so two workbenches on one machine would otherwise sign each other out.
SESSION_COOKIE_NAME = "moorline-" + hashlib.sha256(str(HOME).encode()).hexdigest()[:8]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
                "workbench.ui.tags",
            ],
        },
    }
]
FORM_RENDERER = "workbench.ui.forms.Renderer"

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # so that there is no collectstatic step

DATABASES = {
    "default": {
        "ENGINE": "django.db.backends.sqlite3",
        "NAME": HOME / "moorline.sqlite3",
        # Without IMMEDIATE, a transaction that reads and then writes fails at once behind another writer.
        "OPTIONS": {
            "transaction_mode": "IMMEDIATE",
            "timeout": 20,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
        },
    }
}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"

BROKER_FOLDER = HOME / "broker"
BROKER_FOLDER.mkdir(exist_ok=True)
CELERY_BROKER_URL = "filesystem://localhost//"
CELERY_BROKER_TRANSPORT = "workbench.jobs.broker:Transport"
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "data_folder_in": str(BROKER_FOLDER),
    "data_folder_out": str(BROKER_FOLDER),
    "control_folder": str(BROKER_FOLDER / "control"),
    "polling_interval": 0.05,
}
CELERY_TASK_IGNORE_RESULT = True  # the job's row is the truth
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# Functions that Celery beat has the worker call, and the seconds between calls.
PERIODIC = {
    "workbench.live.pulling.pull_due": env.float("MOORLINE_SCHEDULE_TICK", default=30),
    "workbench.peers.rounds.run": 2,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
