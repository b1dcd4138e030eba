from orchestrator.core import installation


def test_the_build_follows_the_source_but_not_its_place_or_line_ends(tmp_path, monkeypatch):
    def build(place, source):
        (tmp_path / place / "benders").mkdir(parents=True)
        (tmp_path / place / "benders/cut.py").write_bytes(source)
        monkeypatch.setattr(installation, "_ROOT", tmp_path / place)
        return installation.build.__wrapped__()

    (tmp_path / "a/orchestrator").mkdir(parents=True)
    (tmp_path / "a/orchestrator/cutbench.py").touch()  # a wheel has it elsewhere
    assert build("a", b"x = 1\n") == build("b", b"x = 1\r\n") != build("c", b"x = 2\n")
