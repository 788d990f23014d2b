import pytest
from certificates import Authority


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)
