"""The Celery tasks, and the scheduling that keeps workers supplied."""
