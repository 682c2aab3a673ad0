"""The tuning of a pool of workers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PoolParameters:
    """How long a pool waits, and how often it tries again."""

    attempts: int = 3
    """The run stops once this many workers have been lost on one job."""
    connect_seconds: float = 10
    """How long to wait at the start for a cluster's scheduler, and then for its first worker."""
    answer_seconds: float = 5
    """How long one question to the scheduler may take, before it is asked again."""
    patience_seconds: float = 15
    """How long a worker or the scheduler may be away. Dask restarts a crashed worker well within it."""
    closing_seconds: float = 2
    """How long each step of leaving the cluster may take."""
