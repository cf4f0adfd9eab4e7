import pytest

import lp2sp


@pytest.fixture
def write(tmp_path):
    def write(file, content):
        (tmp_path / file).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / file

    return write


@pytest.fixture
def read(write):
    def read(content, width=1220, file="parts.csv", **options):
        return lp2sp.read(write(file, content), None if "stock" in options else width, **options)

    return read
