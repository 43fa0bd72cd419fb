"""Live workers from a batch queue, through dask-jobqueue. They are released when the run ends."""

import contextlib
import logging
import shutil
import signal
import threading
from collections.abc import Iterator
from typing import Any

import dask.config
from distributed import Client

from replicate.engine import slurm
from replicate.engine.remote import Remote
from replicate.engine.settings import Settings
from replicate.errors import InputError


def cluster_options(settings: Settings) -> dict[str, Any]:
    """Return our defaults for what dask's configuration leaves open."""
    given = dask.config.get(f"jobqueue.{settings.cluster}")
    cores = given.get("cores") or 1
    # Dask's dashboards listen on every interface unless they are given an address.
    loopback = "127.0.0.1:0"
    return {
        "cores": cores,
        "processes": given.get("processes") or cores,
        "memory": given.get("memory") or f"{2 * cores}GiB",
        "scheduler_options": {"dashboard": False, "dashboard_address": loopback}
        | {key.replace("-", "_"): each for key, each in given["scheduler-options"].items()},
        "worker_extra_args": ["--dashboard-address", loopback, *given["worker-extra-args"]],
        "silence_logs": logging.CRITICAL,
    }


@contextlib.contextmanager
def _ending_in_order() -> Iterator[None]:
    """Treat a request to end, or a lost terminal, like Ctrl-C, so that the jobs are cancelled."""
    is_main = threading.current_thread() is threading.main_thread()
    signs = [
        sign for sign in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(sign) == signal.SIG_DFL
    ]
    before = {sign: signal.signal(sign, signal.default_int_handler) for sign in signs if is_main}
    try:
        yield
    finally:
        for sign, handler in before.items():
            signal.signal(sign, handler)


@contextlib.contextmanager
def start(settings: Settings) -> Iterator[Remote]:
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(
            "--cluster needs dask-jobqueue; install it with: pip install dask-jobqueue"
        ) from None
    kind = getattr(dask_jobqueue, f"{str(settings.cluster).upper()}Cluster")
    if not shutil.which(submit := kind.job_cls.submit_command):
        raise InputError(f"{submit} was not found; run this on the cluster's login node")
    with dask.config.set(settings.dask), _ending_in_order(), contextlib.ExitStack() as stack:
        try:
            options = cluster_options(settings)
            cluster = stack.enter_context(kind(**options))
            # `scale` would submit in the background, where a refusal is only logged.
            for _ in range(settings.jobs):
                cluster.worker_spec.update(cluster.new_worker_spec())
            cluster.sync(_submitted, cluster)
        except (RuntimeError, ValueError, TypeError, OSError) as error:
            cause = " ".join(str(error).rpartition("stderr:")[2].split())
            raise InputError(
                f"{submit} could not start workers ({cause}); check jobqueue.{settings.cluster} "
                "in dask_config.yaml"
            ) from None
        client = stack.enter_context(Client(cluster, set_as_default=False))
        jobs = [job.job_id for job in cluster.workers.values()]

        def on_the_way() -> bool:
            return settings.cluster != "slurm" or slurm.any_active(jobs)

        yield Remote(
            client, min(settings.worker_timeout, 5), settings.jobs * options["cores"], on_the_way
        )


async def _submitted(cluster: Any) -> None:
    try:
        await cluster
    except Exception:
        # Dask closes a cluster by first starting every job again, which would fail the same way.
        for name, job in list(cluster.workers.items()):
            await job.close()
            del cluster.workers[name]
        cluster.worker_spec.clear()
        raise
