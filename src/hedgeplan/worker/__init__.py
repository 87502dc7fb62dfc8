"""Celery workers: claim a job, run it in a subprocess, store the result."""
