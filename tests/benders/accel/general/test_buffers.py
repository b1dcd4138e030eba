from benders.accel.general.buffers import Buffers


def test_a_vector_comes_back_only_when_not_even_a_view_of_it_is_left():
    buffers = Buffers(4)
    view = buffers.take()[1:]
    view[:] = 7
    buffers.take()[:] = 1
    assert list(view) == [7, 7, 7] and list(buffers.take()) == [1, 1, 1, 1]
    del view
    assert list(buffers.take()) == [0, 7, 7, 7]
