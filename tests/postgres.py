"""A PostgreSQL cluster of the tests' own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import psycopg


def programs():
    """The folder of PostgreSQL's server programs, or None. Debian keeps them off the path."""
    folders = [str(folder) for folder in sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True)]
    found = shutil.which("initdb", path=os.pathsep.join([*folders, os.environ["PATH"]]))
    return found and Path(found).parent


class Cluster:
    def __init__(self, port):
        self.port, self._numbers = port, count(1)

    def new_database(self):
        """The URL of an empty one."""
        name = f"site{next(self._numbers)}"
        with psycopg.connect(f"postgresql://geokeep@127.0.0.1:{self.port}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"postgresql://geokeep@127.0.0.1:{self.port}/{name}"


@contextmanager
def cluster():
    user = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory() as folder, socket.socket() as probe:
        if user:
            shutil.chown(folder, user)
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
        probe.close()

        def run(program, *arguments):
            command = [programs() / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "geokeep", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
        # A zone other than UTC shows up any time that loses its offset.
        options = f"-h 127.0.0.1 -p {port} -k {folder} -c fsync=off -c timezone=Asia/Tokyo"
        run("pg_ctl", "-o", options, "-l", f"{folder}/log", "-w", "start")
        try:
            yield Cluster(port)
        finally:
            run("pg_ctl", "-m", "immediate", "-w", "stop")
