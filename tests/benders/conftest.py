import pytest

from benders.master.layout import Layout


@pytest.fixture
def master_cuts(monkeypatch):
    """Every cut that becomes a row of a master."""
    cuts, make_row = [], Layout.row

    def row(layout, cut, index):
        cuts.append(cut)
        return make_row(layout, cut, index)

    monkeypatch.setattr(Layout, "row", row)
    return cuts
