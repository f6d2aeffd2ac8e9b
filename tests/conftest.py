import os
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings

from runtime.cores import use_one_thread

use_one_thread()
if "PYTEST_XDIST_WORKER" not in os.environ:
    # A preflop solve takes seconds, so all tests of one run share them. The user's own cache is left alone.
    _preflop_solves = TemporaryDirectory(prefix="cdbr-test-solves-")
    os.environ["CDBR_SOLVE_CACHE"] = _preflop_solves.name
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """Real hands and solved spots, which are not part of the repository."""
    folder = os.environ.get("CDBR_TEST_DATA")
    if not folder:
        pytest.skip("CDBR_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture
def no_preflop_cache(monkeypatch):
    """For a test in which the preflop must really be solved."""
    monkeypatch.setenv("CDBR_SOLVE_CACHE", "off")


@pytest.fixture
def certificate(tmp_path, monkeypatch):
    """A PEM file with a self-signed certificate for 127.0.0.1 and its key. Clients trust it."""
    from cryptography import x509
    from cryptography.hazmat.primitives import hashes
    from cryptography.hazmat.primitives.asymmetric import ec
    from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=local table")
    signed = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(2))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    path = tmp_path / "table.pem"
    path.write_bytes(
        signed.public_bytes(Encoding.PEM)
        + key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    )
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(path))
    return path
