import pytest

from bundledash.api import answer
from bundledash.paper.study import paper_study

TINY = 0.001


@pytest.fixture(scope="session")
def paper_data_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("paper-data")


@pytest.fixture(scope="session")
def results(paper_data_dir):
    """The smallest ensembles, whose runs stay in the cache of `paper_data_dir`."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BUNDLEDASH_DATA_DIR", str(paper_data_dir))
        return answer(paper_study(scale=TINY), cache=True)
