"""A PostgreSQL on loopback, a faulty network in front of it, and the same checks on either store."""

import contextlib
import socket
import sqlite3
import subprocess
import threading
from urllib.parse import urlparse

from harness import ROOT


class Postgres:
    def __init__(self, folder):
        self.folder = folder
        self.url = self.control("start")
        self.port = urlparse(self.url).port

    def control(self, action):
        return subprocess.run([ROOT / "scripts" / "postgres", action, self.folder], check=True, text=True,
                              stdout=subprocess.PIPE).stdout.strip()

    def sql(self, statements):
        return psql(self.url, statements)

    def url_through(self, port):
        return self.url.replace(f":{self.port}/", f":{port}/")


def psql(url, statements):
    return subprocess.run(["psql", "-qAt", "-v", "ON_ERROR_STOP=1", url], input=statements, check=True, text=True,
                          capture_output=True).stdout.strip()


def number(db, query):
    if str(db).startswith("postgresql:"):
        return int(psql(db, query))
    with contextlib.closing(sqlite3.connect(f"file:{db}?mode=ro", uri=True)) as opened:
        return opened.execute(query).fetchone()[0]


def assert_consistent(db):
    """Each query counts what must not be."""
    for query in (
        "SELECT (SELECT SUM(run_bytes) FROM totals) - COALESCE(SUM(bytes), 0) FROM runs WHERE state BETWEEN 2 AND 4",
        "SELECT (SELECT SUM(study_bytes) FROM totals) - COALESCE(SUM(bytes), 0)"
        " - (SELECT COALESCE(SUM(summary_bytes), 0) FROM members) FROM studies WHERE state < 5",
        "SELECT COUNT(*) FROM chunks JOIN runs ON run = serial WHERE state > 1 AND points = 0",
        "SELECT COUNT(*) FROM members WHERE pending = 1 AND run_id NOT IN (SELECT id FROM runs WHERE state < 2)",
    ):
        assert number(db, query) == 0, query


class Relay:
    """Passes connections on to PostgreSQL. While `flowing` is clear it takes bytes, but nothing gets through."""

    def __init__(self, server):
        self.target, self.flowing, self.round_trips, self.sockets = server.port, threading.Event(), 0, set()
        self.flowing.set()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = server.url_through(self.listener.getsockname()[1])
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.join, args=(self.listener.accept()[0],), daemon=True).start()

    def join(self, client):
        with client, contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as server:
            self.sockets |= {client, server}
            turn = [server]
            back = threading.Thread(target=self.pump, args=(server, client, turn), daemon=True)
            back.start()
            self.pump(client, server, turn)
            back.join()
            self.sockets -= {client, server}

    def pump(self, source, sink, turn):
        with contextlib.suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                self.flowing.wait()
                self.round_trips += 0.5 * (turn[0] is not source)
                turn[0] = source
                sink.sendall(data)
        self.flowing.wait()
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def cut(self):
        for each in self.sockets.copy():
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.flowing.set()
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()
        self.cut()
