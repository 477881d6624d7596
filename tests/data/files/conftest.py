import pytest

import replib as rl


@pytest.fixture
def read(tmp_path):
    """Save text or bytes, and read them back."""

    def read(content, name="data.csv", **options):
        (path := tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return rl.read_table(path, **options)

    return read


@pytest.fixture
def column(read):
    """Read some cells as the column x of a tab-separated file."""

    def column(*cells, **options):
        return read("id\tx\n" + "".join(f"{i}\t{cell}\n" for i, cell in enumerate(cells)), **options)

    return column
