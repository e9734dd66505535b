"""Celery workers: they claim tasks from the job store, run the library, and commit the outcome."""
