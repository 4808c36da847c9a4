import pytest


@pytest.fixture
def input_file(tmp_path):
    """Writes text or bytes to a file, and gives its path."""

    def write(content):
        (tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "input"

    return write
