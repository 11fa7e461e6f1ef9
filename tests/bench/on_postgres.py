"""The library on PostgreSQL against handwritten_postgres.c."""

import re
import select
import socket
import threading
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from tests.bench.rig import Command, Rig, Run, require_same_answers
from tests.support import postgres

BOOKS = 20_000
EVENTS = 6_000


def own_keys(rig: Rig, trace: Path, client: int) -> Path:
    """Clients work on different books and members, so each has one right list of answers."""
    key = re.compile(r"(\(|, )(\d+)(?=[,)])")
    lines = trace.read_text().splitlines()
    moved = (key.sub(lambda found: f"{found[1]}{int(found[2]) + client * BOOKS}", line) for line in lines)
    return rig.write(f"{trace.name}.{client}", moved)


def race(rig: Rig, cluster: postgres.Cluster, clients: int, synced: bool) -> None:
    """A slow disk hides what the programs themselves cost, so they also race without waiting for it."""
    workloads = [rig.workload(BOOKS // clients, EVENTS * (1 if synced else 5) // clients, seed) for seed in range(1, clients + 1)]
    stocks = [own_keys(rig, workload.stock, client) for client, workload in enumerate(workloads)]
    days = [own_keys(rig, workload.day, client) for client, workload in enumerate(workloads)]

    def serve(command: Command, url: str, stocking: Command, name: str) -> list[Run]:
        for stock in stocks:
            rig.run(stocking, stock)
        postgres.sql(url, "ANALYZE; CHECKPOINT")
        return rig.run_together(command, days, name)

    def one_round() -> Sequence[float]:
        url = cluster.new_database()
        hasty = f"{url}&options=-csynchronous_commit%3Doff"
        theirs = serve([rig.postgres_baseline, url], url, [rig.postgres_baseline, hasty], "theirs")
        url = cluster.new_database()
        ours = serve([rig.proved, "--batch", 1, "--db", url], url, [rig.proved, "--db", url], "ours")
        for expected, found in zip(theirs, ours):
            require_same_answers(expected.answers, found.answers)
        return [ours[-1].seconds, theirs[-1].seconds]

    seconds, baseline_seconds = rig.middle_round(one_round)
    measured = f"PostgreSQL, batch 1, {clients} client{'s' * (clients > 1)}{'' if synced else ', commits not synced'}"
    rig.report_ratio(measured, seconds, baseline_seconds, 1.5 if synced else None)


class Relay(threading.Thread):
    """Stands between one client and the server, and counts the times that the server gets to answer."""

    def __init__(self, folder: Path, server: Path) -> None:
        super().__init__(daemon=True)
        self.server = server
        self.round_trips = 0
        (folder / server.name).unlink(missing_ok=True)
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(folder / server.name))
        self.listener.listen()
        self.start()

    def run(self) -> None:
        with self.listener, self.listener.accept()[0] as client, socket.socket(socket.AF_UNIX) as server:
            server.connect(str(self.server))
            asked = False
            while True:
                speaker = select.select([client, server], [], [])[0][0]
                data = speaker.recv(1 << 16)
                if not data:
                    return
                self.round_trips += asked and speaker is server
                asked = speaker is client
                (server if asked else client).sendall(data)


def count_round_trips(rig: Rig, cluster: postgres.Cluster) -> None:
    workload = rig.workload(2_000, 10_000)
    url = cluster.new_database()
    rig.run([rig.proved, "--db", url], workload.stock)
    folder = cluster.folder / "relay"
    folder.mkdir()

    def count(trace: Path) -> tuple[int, list[str]]:
        relay = Relay(folder, cluster.folder / f".s.PGSQL.{postgres.PORT}")
        relayed = url.replace(quote(str(cluster.folder)), quote(str(folder)))
        run = rig.run([rig.proved, "--batch", 1, "--db", relayed], trace)
        relay.join()
        return relay.round_trips, run.answers.read_text().splitlines()

    opening, _ = count(rig.write("nothing", []))
    total, answers = count(workload.day)
    rejected = sum(answer.startswith("rejected") for answer in answers)
    mean = (total - opening) / len(answers)
    rig.report("PostgreSQL round trips an event", mean, "", 2, f"the mean; {rejected / len(answers):.0%} are rejected")


def measure(rig: Rig) -> None:
    for synced in (True, False):
        with postgres.Cluster(durable=synced) as cluster:
            for clients in (1, 4):
                race(rig, cluster, clients, synced)
            if not synced:
                count_round_trips(rig, cluster)
