"""Calls run where they are sent."""

import os

from distributed import LocalCluster

from rratio.support.workers import run_all


def test_a_cluster_of_one_core_still_does_the_work():
    options = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        for jobs in (None, 1):
            found = set(
                run_all(os.getpid, [()] * 3, jobs=jobs, scheduler=cluster.scheduler_address)
            )
            assert len(found) == 1 and os.getpid() not in found
