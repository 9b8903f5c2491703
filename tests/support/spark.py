"""A real Spark cluster on loopback: a driver, two executor processes, and a Spark Connect server."""

import os
import shutil
import sys
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from tests.support.ports import free_port


@dataclass
class Cluster:
    session: Any
    url: str
    driver: int

    def executors(self):
        """The process ids of this cluster's executors, which are children of its driver."""
        found = []
        for children in Path(f"/proc/{self.driver}/task").glob("*/children"):
            with suppress(OSError):
                found += [int(pid) for pid in children.read_text().split() if _is_executor(pid)]
        return sorted(found)

    def is_running_tasks(self):
        tracker = self.session.sparkContext.statusTracker()
        stages = map(tracker.getStageInfo, tracker.getActiveStageIds())
        return any(stage and stage.numActiveTasks for stage in stages)


def _is_executor(pid):
    return b"CoarseGrainedExecutorBackend" in Path(f"/proc/{pid}/cmdline").read_bytes()


@contextmanager
def running_cluster(folder):
    pyspark = pytest.importorskip("pyspark", reason="no Spark: install the spark extra")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("no Java")
    port = free_port()
    with pytest.MonkeyPatch.context() as patch:
        for name, value in _environment(pyspark, folder).items():
            patch.setenv(name, value)
        builder = pyspark.sql.SparkSession.builder.master("local-cluster[2,1,1024]")
        session = builder.config(map=_settings(folder, port)).getOrCreate()
        gateway = session.sparkContext._gateway
        try:
            yield Cluster(session, f"sc://127.0.0.1:{port}", gateway.proc.pid)
        finally:
            session.stop()
            gateway.shutdown()
            gateway.proc.stdin.close()  # The driver ends with its input.
            gateway.proc.wait(60)
            pyspark.SparkContext._gateway = pyspark.SparkContext._jvm = None


def _environment(pyspark, folder):
    return {
        "SPARK_HOME": str(Path(pyspark.__file__).parent),
        "SPARK_SCALA_VERSION": "2.13",
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(folder / "local"),
        "PYSPARK_PYTHON": sys.executable,
    }


def _settings(folder, port):
    quick_start = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"
    return {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.master.rest.enabled": "false",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": str(port),
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
        "spark.sql.catalogImplementation": "in-memory",
        "spark.sql.shuffle.partitions": "2",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
    }
