"""A throw-away PostgreSQL cluster that listens only on a socket in a private folder.

    from tests.support import postgres
    url = postgres.shared().new_database()      # one cluster for the test process, stopped at its exit
    with postgres.Cluster() as cluster: ...     # one of your own, to stop and restart

The server is a child of this process, and the kernel stops it if this process is killed.
"""

import atexit
import contextlib
import ctypes
import functools
import itertools
import os
import pwd
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from urllib.parse import quote

USER = "eb3"
PORT = "5432"  # only part of the socket's name
PR_SET_PDEATHSIG = 1
START_SECONDS = 120
ACCOUNT = pwd.getpwnam("nobody") if os.geteuid() == 0 else None  # the servers refuse root

# The developer's own settings must not steer a test to another server.
for _name in [name for name in os.environ if name.startswith("PG")]:
    del os.environ[_name]


@functools.cache
def tool(name: str) -> Path:
    """One of PostgreSQL's programs. Debian keeps the server's off the PATH."""
    installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = str(installed[-1]) if installed else shutil.which("initdb")
    if not initdb:
        raise RuntimeError("PostgreSQL's server is missing: install the package postgresql")
    return Path(initdb).resolve().with_name(name)


def _private_folder() -> Path:
    folder = Path(tempfile.mkdtemp(prefix="eb3-pg-", dir="/tmp"))  # a socket's path must be short
    if ACCOUNT:
        os.chown(folder, ACCOUNT.pw_uid, ACCOUNT.pw_gid)
    return folder


def _spawn(folder: Path, *command: str | Path) -> subprocess.Popen[bytes]:
    prctl = ctypes.CDLL(None).prctl
    with (folder / "log").open("ab") as log:
        return subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            user=ACCOUNT.pw_uid if ACCOUNT else None,
            group=ACCOUNT.pw_gid if ACCOUNT else None,
            extra_groups=[] if ACCOUNT else None,
            preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGQUIT),
        )


def wait_until(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + START_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {what}")
        time.sleep(0.02)


def url_of(*folders: Path, database: str = "postgres", schema: str | None = None, user: str = USER) -> str:
    """With `schema`, a URL for eb3c alone: libpq does not know that parameter."""
    url = f"postgresql://{user}@/{database}?host={quote(','.join(map(str, folders)))}&port={PORT}"
    return f"{url}&schema={quote(schema, safe='')}" if schema else url


class Cluster:
    """Unless `durable`, the server does not sync, which loses nothing while the machine stays up.

    With `primary` it is a streaming standby of that cluster.
    """

    def __init__(
        self,
        durable: bool = False,
        settings: Mapping[str, str] | None = None,
        encoding: str = "UTF8",
        primary: "Cluster | None" = None,
    ) -> None:
        self.folder = _private_folder()
        self.data = self.folder / "data"
        self.log = self.folder / "log"
        self._server: subprocess.Popen[bytes] | None = None
        self._numbers = itertools.count(1)
        self._settings = {
            "listen_addresses": "",
            "port": PORT,
            "unix_socket_directories": str(self.folder),
            "dynamic_shared_memory_type": "mmap",
            **(settings or {}),
        }
        atexit.register(self.close)
        if primary:
            making = self._spawn("pg_basebackup", "-R", "--no-sync", "--checkpoint=fast", "-d", primary.url())
        else:
            options = ["--no-sync", "--auth=trust", f"--encoding={encoding}", "--locale=C", f"--username={USER}"]
            making = self._spawn("initdb", *options)
        if making.wait():
            raise RuntimeError(f"the cluster could not be made:\n{self.log.read_text()}")
        with (self.data / "postgresql.conf").open("a") as configuration:  # there, ALTER SYSTEM can override it
            print(f"fsync = {durable}", file=configuration)
        self.start()

    def _spawn(self, name: str, *arguments: str) -> subprocess.Popen[bytes]:
        return _spawn(self.folder, tool(name), "-D", self.data, *arguments)

    def start(self) -> None:
        """Call it from a thread that outlives the server."""
        self._server = self._spawn("postgres", *(f"--{name}={value}" for name, value in self._settings.items()))
        deadline = time.monotonic() + START_SECONDS
        while subprocess.run([tool("pg_isready"), "-q", "-d", self.url()], check=False).returncode:
            if self._server.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"PostgreSQL did not start:\n{self.log.read_text()[-3000:]}")
            time.sleep(0.03)

    def stop(self, crash: bool = False) -> None:
        """With `crash` nothing is saved, and the next start recovers from the log."""
        if self._server:
            self._server.send_signal(signal.SIGQUIT if crash else signal.SIGINT)
            self._server.wait()
            self._server = None

    def processor_seconds(self) -> float:
        """The time that the server has spent on clients, which counts once their processes are gone."""
        assert self._server
        server = str(self._server.pid)
        lasting = sql(self.url(), "SELECT pid FROM pg_stat_activity WHERE backend_type <> 'client backend'").split()
        others = [path.name for path in Path("/proc").glob("[0-9]*") if path.name not in lasting]
        wait_until(lambda: all(_status(process)[1:2] != [server] for process in others), "the clients to leave")
        fields = _status(server)
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    def promote(self) -> None:
        assert sql(self.url(), "SELECT pg_promote()") == "t"

    @contextlib.contextmanager
    def frozen(self) -> Iterator[None]:
        """Like a host that has vanished, the server neither answers nor closes a connection."""
        assert self._server
        processes = [self._server.pid, *map(int, sql(self.url(), "SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()").split())]
        try:
            _signal_each(processes, signal.SIGSTOP)
            yield
        finally:
            _signal_each(processes, signal.SIGCONT)

    def close(self) -> None:
        self.stop(crash=True)
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def url(self, database: str = "postgres", schema: str | None = None, user: str = USER) -> str:
        return url_of(self.folder, database=database, schema=schema, user=user)

    def new_database(self, options: str = "") -> str:
        """The URL of an empty database. `options` end its CREATE DATABASE."""
        name = f"test{next(self._numbers)}"
        sql(self.url(), f"CREATE DATABASE {name} TEMPLATE template0 {options}")
        return self.url(name)

    def new_schema(self) -> str:
        """The URL of a schema that does not exist yet, which is much cheaper than a database."""
        return self.url(schema=f"test{next(self._numbers)}")


def _status(process: str) -> list[str]:
    """The fields of proc(5)'s stat that follow the name, or none if the process is gone."""
    with contextlib.suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return []


def _signal_each(processes: list[int], number: int) -> None:
    for process in processes:
        with contextlib.suppress(ProcessLookupError):
            os.kill(process, number)


class Pooler:
    """PgBouncer in transaction mode, with `size` connections to the server for all its clients."""

    def __init__(self, cluster: Cluster, size: int = 1) -> None:
        program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
        if not program:
            raise RuntimeError("PgBouncer is missing: install the package pgbouncer")
        self.folder = _private_folder()
        self._size = size
        (self.folder / "users").write_text(f'"{USER}" ""\n')
        self._configure(cluster)
        self._process = _spawn(self.folder, program, "pgbouncer.ini")
        wait_until((self.folder / f".s.PGSQL.{PORT}").exists, "PgBouncer")

    def _configure(self, cluster: Cluster) -> None:
        (self.folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={cluster.folder} port={PORT}\n[pgbouncer]\nunix_socket_dir = {self.folder}\n"
            f"listen_port = {PORT}\nauth_type = trust\nauth_file = users\nadmin_users = {USER}\npool_mode = transaction\n"
            f"default_pool_size = {self._size}\nserver_round_robin = 1\nserver_login_retry = 0.2\n"
        )

    def point_to(self, cluster: Cluster) -> None:
        self._configure(cluster)
        sql(self.url("pgbouncer"), "RELOAD")

    def url(self, database: str = "postgres", schema: str | None = None) -> str:
        return url_of(self.folder, database=database, schema=schema)

    def __enter__(self) -> "Pooler":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


def _psql_command(url: str) -> list[str]:
    plain, _, schema = url.partition("&schema=")
    if schema:
        plain += f"&options=-csearch_path%3D%22{schema}%22"
    return [str(tool("psql")), "-XqAt", "-v", "ON_ERROR_STOP=1", "-d", plain]


def psql(url: str, *arguments: object) -> subprocess.CompletedProcess[str]:
    """Runs psql, in the URL's schema if it names one, and stops at the first error."""
    command = [*_psql_command(url), *map(str, arguments)]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False)


@contextlib.contextmanager
def holding(url: str, query: str) -> Iterator[None]:
    """Keeps a transaction open, with the locks of a query that gives one row."""
    with subprocess.Popen(_psql_command(url), stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        assert other.stdin and other.stdout
        print(f"BEGIN; {query};", file=other.stdin, flush=True)
        assert other.stdout.readline(), f"{query} failed"
        yield


def sql(url: str, statements: str) -> str:
    """The rows that the statements give, a line each, with | between columns."""
    done = psql(url, "-c", statements)
    if done.returncode:
        raise AssertionError(f"{statements}\n{done.stderr}")
    return done.stdout.strip()


@functools.cache
def shared() -> Cluster:
    return Cluster()
