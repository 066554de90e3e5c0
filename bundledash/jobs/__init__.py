"""The job queue, its disk cache and its executors."""
