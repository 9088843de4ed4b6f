"""The PostgreSQL and Redis that tests may use. Each test takes a database and a key prefix of its own."""

import os
import shutil
import socket
import subprocess
import uuid
from contextlib import contextmanager
from urllib.parse import urlsplit

import psycopg
import pytest
import redis

POSTGRES = os.environ.get("TEST_DATABASE_URL", "postgres://postgres@127.0.0.1:5432/postgres")
REDIS = os.environ.get("TEST_REDIS_URL", "redis://127.0.0.1:6379/0")
# Whether the tests that do not choose a set-up run on these, and not on SQLite and files.
BY_DEFAULT = bool(os.environ.get("TEST_ON_SERVICES"))


@contextmanager
def variables(on_services=BY_DEFAULT):
    """What a new installation has in its environment, on either set-up."""
    if not on_services:
        yield {"DATABASE_URL": "", "REDIS_URL": ""}
        return
    try:
        with redis.Redis.from_url(REDIS, socket_connect_timeout=2) as broker:
            broker.ping()
        admin = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=2)
    except (psycopg.OperationalError, redis.RedisError):
        pytest.skip("PostgreSQL and Redis do not both answer at TEST_DATABASE_URL and TEST_REDIS_URL")
    name = f"moorline_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield {"DATABASE_URL": urlsplit(POSTGRES)._replace(path=name).geturl(), "REDIS_URL": REDIS}
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@contextmanager
def own_redis(port, command=("redis-server", "--save", "")):
    """A Redis for a test to kill. Leaving the block does that."""
    if not shutil.which(command[0]):
        pytest.skip("redis-server is not on PATH")
    options = ["--bind", "127.0.0.1", "--port", str(port), "--loglevel", "notice"]
    with subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any("Ready to accept" in line for line in process.stdout)
            yield
        finally:
            process.kill()
