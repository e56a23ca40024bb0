import pytest

from tariff.postings import download
from tests.support.local_host import serving


@pytest.fixture
def host(tmp_path, monkeypatch):
    monkeypatch.setattr(download, "BACKOFF", 0.001)
    with serving(tmp_path) as server:
        yield server
