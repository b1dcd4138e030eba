import pytest

from instances.lazy import Prepared


def test_only_the_blocks_in_use_are_built_and_each_once():
    built = []
    blocks = Prepared(lambda: lambda index: built.append(index) or f"block {index}", 1000)
    assert (len(blocks), built) == (1000, [])
    assert (blocks[-1], blocks[999]) == ("block 999", "block 999")
    assert blocks[1:3] == ["block 1", "block 2"]
    assert built == [999, 1, 2]
    with pytest.raises(IndexError):
        blocks[1000]
