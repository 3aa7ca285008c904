"""The job store, the queue and the worker process."""
