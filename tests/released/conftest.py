import json
import lzma
from pathlib import Path

import pytest

from tests.cdbr.conftest import refused, run, service, shared_models, table  # noqa: F401

HERE = Path(__file__).parent
RELEASES = ("34e02da", "170cfae")


def stored(release, name):
    return json.loads((HERE / release / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def unpack(tmp_path, monkeypatch):
    """Copies what a commit wrote into an empty working folder, under the names that it gave."""
    monkeypatch.chdir(tmp_path)

    def copy(*patterns, commit="34e02da"):
        copies = []
        for pattern in patterns:
            sources = sorted((HERE / commit).glob(pattern))
            assert sources, f"{commit} has no {pattern}"
            for source in sources:
                content = source.read_bytes()
                target = Path(str(source.relative_to(HERE / commit)).removesuffix(".xz"))
                target.parent.mkdir(parents=True, exist_ok=True)
                target.write_bytes(lzma.decompress(content) if source.suffix == ".xz" else content)
                copies.append(target)
        return copies

    return copy


@pytest.fixture(scope="session")
def answers():
    """What 34e02da made of these files."""
    return stored("34e02da", "answers")
