"""The store and Celery read one address in one way, against a real Redis with TLS."""

import subprocess
from types import SimpleNamespace

import pytest

from otfs_core import InputError
from otfs_lab.server.jobs.broker import celery_app, faults, send
from otfs_lab.server.store import StoreError, open_store
from otfs_lab.settings import Settings
from tests.lab.server.harness import free_port, program, redis_server

PASSWORD = "se;sa%2Fme"  # as it stands in an address


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("redis"), free_port()
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    make = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test"
    about = ["-addext", "subjectAltName=DNS:localhost", "-out", certificate, "-keyout", key]
    subprocess.run([program("openssl"), *make.split(), *about], check=True, capture_output=True)
    options = ["--port", 0, "--tls-port", port, "--tls-auth-clients", "no"]
    options += ["--tls-cert-file", certificate, "--tls-key-file", key, "--requirepass", "se;sa/me"]
    with redis_server(folder, port, *options):
        yield SimpleNamespace(port=port, trust=f"ssl_ca_certs={certificate}")


def users(redis, host, options):
    """Return a call for each of the libraries that connect."""
    address = f"rediss://:{PASSWORD}@{host}:{redis.port}/0?{options.format(trust=redis.trust)}"
    settings = Settings.load(broker=address)

    def read_result():
        with faults():
            celery_app(address).backend.client.ping()

    return [
        lambda: open_store(settings).set("key", b"1", 60),
        lambda: send(settings, "job", ignore_result=True),
        read_result,
    ]


@pytest.mark.parametrize(
    ("host", "options"),
    [("localhost", ""), ("localhost", "ssl_cert_reqs=CERT_REQUIRED"), ("127.0.0.1", "{trust}")],
)
def test_an_unknown_certificate_or_another_hosts_is_refused(redis, caplog, host, options):
    for use in users(redis, host, options):
        caplog.clear()
        with pytest.raises(StoreError):
            use()
        assert "CERTIFICATE_VERIFY_FAILED" in caplog.text


@pytest.mark.parametrize(
    ("host", "options"),
    [
        ("localhost", "{trust}"),
        ("localhost", "{trust}&ssl_cert_reqs=CERT_REQUIRED&health_check_interval=10"),
        ("127.0.0.1", "{trust}&ssl_check_hostname=false&socket_timeout=20"),
        ("127.0.0.1", "ssl_cert_reqs=none"),
    ],
)
def test_each_option_suits_every_library(redis, caplog, monkeypatch, host, options):
    for stray in ("BROKER_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        monkeypatch.setenv(f"CELERY_{stray}", f"redis://127.0.0.1:{redis.port}/not-ours")
    for use in users(redis, host, options):
        use()
    assert "fault" not in caplog.text


@pytest.mark.parametrize(
    "address",
    [
        "redis://localhost?ssl_cert_reqs=required",  # it would look secure, and not be
        "rediss://localhost?ssl_cert_reqs=requierd",
        "redis://localhost?socket_timeout=nan",
        "redis://localhost?db=2",
    ],
)
def test_any_other_option_stops_the_start(address):
    with pytest.raises(InputError, match="Its options may be"):
        Settings.load(broker=address)
