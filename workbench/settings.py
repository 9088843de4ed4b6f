"""Django and Celery settings. What differs between installations comes from the environment."""

import hashlib
from datetime import timedelta
from pathlib import Path
from urllib.parse import urlsplit

import environ

from workbench.home import open_home, secret_key

env = environ.Env()

HOME = open_home()
SECRET_KEY = secret_key(HOME)
INSTALLATION = "moorline-" + hashlib.sha256(SECRET_KEY.encode()).hexdigest()[:8]
DEBUG = False
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("MOORLINE_ALLOWED_HOSTS", default=[])]
ALLOWED_NETWORKS = env.list("MOORLINE_ALLOWED_NETWORKS", default=[])  # private ones that users may fetch from
CONTACT = env.str("MOORLINE_CONTACT", default="")  # for the operators of the servers that Moorline asks

# Where users reach the workbench, if that is not where it listens.
if PUBLIC_URL := env.str("MOORLINE_URL", default="").rstrip("/"):
    ALLOWED_HOSTS.append(urlsplit(PUBLIC_URL).hostname or "")
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
TRUSTED_PROXY = env.str("MOORLINE_TRUSTED_PROXY", default="127.0.0.1") if PUBLIC_URL else None
if PUBLIC_URL.startswith("https:"):
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(PUBLIC_URL).netloc
    SECURE_REDIRECT_EXEMPT = ["^health/$"]
    SECURE_HSTS_SECONDS = 180 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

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
    "ninja",  # for its static files, without which its page would use a CDN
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
    "workbench.backup",
    "workbench.api",
    "workbench.reconciliation",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "workbench.ui.middleware.content_security_policy",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "workbench.ui.middleware.fresh_pages",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "workbench.accounts.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "workbench.projects.gate.Gate",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "workbench.ui.middleware.PlainErrors",
]

DATA_UPLOAD_MAX_NUMBER_FILES = 500  # a folder's files, each of which is held open
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000  # the form of a large rule has more than the usual thousand

ROOT_URLCONF = "workbench.urls"
LOGIN_URL = "accounts:signed-out"
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
# Cookies ignore ports, so two workbenches on one machine would otherwise sign each other out.
SESSION_COOKIE_NAME = INSTALLATION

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
                "workbench.projects.gate.may",
            ],
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
                "workbench.ui.tags",
                "workbench.datasets.tags",
            ],
        },
    }
]
FORM_RENDERER = "workbench.ui.forms.Renderer"

STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True  # so that there is no collectstatic step

if env.str("DATABASE_URL", default=""):
    DATABASES = {"default": env.db_url("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "moorline.sqlite3"}}
DATABASES["default"] |= {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["OPTIONS"] = {
        # Without IMMEDIATE, a transaction that reads and then writes fails at once behind another writer.
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
TIME_ZONE = "UTC"

if REDIS_URL := env.str("REDIS_URL", default=""):
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "global_keyprefix": f"{INSTALLATION}:",
        # A page must not wait for a broker that is down. A worker keeps trying.
        "max_retries": 0,
        "socket_connect_timeout": 1,
        "socket_timeout": 5,
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost//"
    CELERY_BROKER_TRANSPORT = "workbench.jobs.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(HOME / "broker"),
        "data_folder_out": str(HOME / "broker"),
        "control_folder": str(HOME / "broker" / "control"),
        "polling_interval": 0.05,
    }
CELERY_RESULT_BACKEND = f"workbench.jobs.results:Backend+file://{HOME / 'results'}"
CELERY_RESULT_EXPIRES = None  # they are swept with the other leftovers
CELERY_TASK_PUBLISH_RETRY = False
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
SHARDS = env.int("MOORLINE_SHARDS", default=0)  # for every job that can be split; 0 goes by size and workers
PRESUMED_DEAD = timedelta(seconds=env.float("MOORLINE_PRESUMED_DEAD", default=15))  # without a heartbeat
# Functions that Celery beat has a worker call, and the seconds between calls.
PERIODIC = {
    "workbench.live.pulling.pull_due": env.float("MOORLINE_SCHEDULE_TICK", default=30),
    "workbench.peers.rounds.run": 2,
    "workbench.jobs.watch.sweep": 600,
    "workbench.backup.sweeping.sweep": 3600,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {name: {"level": "ERROR"} for name in ("django.request", "waitress.queue", "rdflib.term")},
}
