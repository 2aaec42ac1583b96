"""Executes runs, in the local pool or as a Celery worker."""
