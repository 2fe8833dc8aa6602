import shutil

from shopsched.runtime import cache


def test_a_change_to_how_parts_are_compiled_outdates_every_kernel(tmp_path, monkeypatch):
    shutil.copytree(cache._PACKAGE / "runtime", tmp_path / "runtime")
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    before = cache._sources.__wrapped__("shopsched.runtime.random")
    with (tmp_path / "runtime" / "parts.py").open("a") as file:
        file.write("# changed\n")
    assert cache._sources.__wrapped__("shopsched.runtime.random") != before
