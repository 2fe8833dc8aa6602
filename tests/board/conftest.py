import pytest

from tests.support.board import Server


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("board"))
    yield server
    server.kill()
