"""Django settings. All that differs between sites comes from the environment: see docs/settings.md."""

import os
from pathlib import Path
from urllib.parse import urlsplit

from corpus.environment import positive_number
from corpus.tasks import names
from detection.errors import PeritextError
from peritext import services
from peritext.home import home_path, secret_key

# A wheel has templates and static files inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

HOME = home_path()
BASE_URL = os.environ.get("PERITEXT_BASE_URL", "").rstrip("/")
OPENSEARCH_URL = os.environ.get("PERITEXT_OPENSEARCH_URL", "")
OPENSEARCH_CA = os.environ.get("PERITEXT_OPENSEARCH_CA", "")

_base = urlsplit(BASE_URL)
if BASE_URL and (_base.scheme not in ("http", "https") or not _base.hostname or _base.path):
    raise PeritextError(f"PERITEXT_BASE_URL must look like https://books.example.org, not “{BASE_URL}”.")

SECRET_KEY = secret_key()
DEBUG = False
ALLOWED_HOSTS = [_base.hostname, "localhost", "127.0.0.1", "[::1]"] if _base.hostname else ["*"]
CSRF_TRUSTED_ORIGINS = [BASE_URL] if BASE_URL else []

# With a public address in https, TLS ends at a proxy; `corpus.http.middleware.behind_proxy` says what it passed on.
PROXIES = int(positive_number("PERITEXT_PROXIES", 0, or_zero=True))
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _base.scheme == "https"
if SECURE_SSL_REDIRECT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = _base.netloc
    SECURE_HSTS_SECONDS, SECURE_HSTS_INCLUDE_SUBDOMAINS, SECURE_HSTS_PRELOAD = 180 * 86_400, True, True

SEARCHES_A_MINUTE = int(positive_number("PERITEXT_SEARCH_RATE", 300, or_zero=True))
# On a laptop, the only client is its owner.
LIMIT_LOCAL_SEARCHES = bool(BASE_URL or os.environ.get("PERITEXT_SEARCH_RATE"))
MAX_UPLOAD_BYTES = 2**30

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        **{name: ["'none'"] for name in ("default-src", "base-uri", "frame-ancestors")},
        **{name: ["'self'"] for name in ("script-src", "style-src", "font-src", "connect-src", "form-action")},
        "img-src": ["'self'", "data:", "http:", "https:"],  # a library's images are shown from its own server
    }
}

INSTALLED_APPS = [
    "corpus",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "csp",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
]
MIDDLEWARE = [
    "corpus.http.middleware.behind_proxy",
    "corpus.http.middleware.open_health_check",
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "corpus.http.middleware.open_cors",
    "django.middleware.http.ConditionalGetMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "corpus.http.request_limits.RequestLimits",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
ROOT_URLCONF = "peritext.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]

DATABASES = {"default": services.database(os.environ.get("PERITEXT_DATABASE_URL", ""), HOME)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LANGUAGE_CODE = "en-gb"
USE_I18N = False
TIME_ZONE = "UTC"

LOGIN_URL, LOGIN_REDIRECT_URL, LOGOUT_REDIRECT_URL = "login", "home", "home"
CSRF_FAILURE_VIEW = "corpus.views.accounts.expired_form"

CACHE_BYTES = int(positive_number("PERITEXT_CACHE_MB", 1000) * 10**6)
STORAGES = {
    "default": services.storage(os.environ.get("PERITEXT_STORAGE_URL", "")),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
MEDIA_ROOT = HOME / "files"
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static" / "dist"]
WHITENOISE_USE_FINDERS = True  # served from the packages, so that there is no collectstatic step

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": [],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Peritext",
    "DESCRIPTION": "Books, their pages and findings, and search, open to all; and reprocessing, for staff.",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "ENUM_NAME_OVERRIDES": {"StateEnum": "corpus.models.Page.State", "RunStateEnum": "corpus.models.Run.State"},
}

CELERY_BROKER_URL, CELERY_BROKER_TRANSPORT_OPTIONS = services.broker(os.environ.get("PERITEXT_BROKER_URL", ""), HOME)
CELERY_IMPORTS = ["corpus.tasks.definitions"]
CELERY_TASK_DEFAULT_QUEUE = names.DEFAULT_QUEUE
CELERY_TASK_QUEUES = {queue: {"exchange": queue, "routing_key": queue} for queue in names.QUEUES}
CELERY_TASK_ROUTES = {task: {"queue": queue} for task, queue in names.QUEUE_OF.items()}
CELERY_TASK_PUBLISH_RETRY = False  # the sweep sends again whatever the broker would not take
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = CELERY_BROKER_URL != services.DISK_BROKER  # which cannot broadcast
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_REDIRECT_STDOUTS = False
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_CANCEL_LONG_RUNNING_TASKS_ON_CONNECTION_LOSS = True  # none is acknowledged late; unset, Celery warns

_level = (os.environ.get("PERITEXT_LOG_LEVEL") or "WARNING").upper()
if _level not in ("INFO", "WARNING", "ERROR"):
    raise PeritextError(f"PERITEXT_LOG_LEVEL must be INFO, WARNING or ERROR, not “{_level}”.")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "corpus": {"level": _level},
        "celery.worker.consumer.consumer": {"level": "CRITICAL"},  # a lost broker, which the sweep reports
        "django": {"level": "ERROR"},
        "opensearch": {"level": "CRITICAL"},  # its failures reach us as exceptions
        "waitress.queue": {"level": "ERROR"},
    },
}
