"""The site's own settings, in a home that lasts for one run of the tests."""

import atexit
import os
import shutil
import tempfile

for name in [name for name in os.environ if name.startswith("PERITEXT_") and name != "PERITEXT_DATA"]:
    del os.environ[name]
os.environ["PERITEXT_HOME"] = tempfile.mkdtemp(prefix="peritext-tests-")
atexit.register(shutil.rmtree, os.environ["PERITEXT_HOME"], ignore_errors=True)

from peritext.settings import *  # noqa: E402, F403

SECRET_KEY = "for tests only"
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
