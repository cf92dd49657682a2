"""The site: settings, routes, the Celery app and the command line."""
