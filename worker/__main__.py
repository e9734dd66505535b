"""What `wearout worker` and `wearout serve` run, once they have checked the settings."""

from contextlib import suppress

from wearout.jobs.logs import configure_logging
from wearout.jobs.processes import start_loading

# A spawned process imports this module too.
if __name__ == "__main__":
    start_loading()
    from wearout.jobs.settings import Settings
    from worker.main import run_worker

    settings = Settings()
    configure_logging("worker", settings.log_level)
    # Ctrl-C while the kernels load: later, the worker handles it itself.
    with suppress(KeyboardInterrupt):
        run_worker(settings)
