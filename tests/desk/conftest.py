import pytest

import tariff
from tests.support.browsing import Visitor
from tests.support.local_host import serving


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("host")) as stand_in:
        yield stand_in


@pytest.fixture(scope="module")
def server(host, tmp_path_factory):
    with tariff.web(0, base_url=host.url, to=tmp_path_factory.mktemp("cache")) as running:
        yield running


@pytest.fixture
def user(server):
    visitor = Visitor(server)
    yield visitor
    visitor.http.close()


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")
    return {path.name.removeprefix("made-up-"): path for path in tariff.write_examples(folder)}
