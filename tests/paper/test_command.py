import csv
import io
import zipfile

import pytest

from bundledash import api
from bundledash.cli import main
from bundledash.paper import files


@pytest.fixture
def reproduce(results, paper_data_dir, tmp_path, monkeypatch):
    monkeypatch.setenv("BUNDLEDASH_DATA_DIR", str(paper_data_dir))
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: main(["reproduce", "--scale", str(results.scale), *arguments])


@pytest.fixture
def no_computing(monkeypatch):
    monkeypatch.setattr(api, "run_all", lambda *_, **__: pytest.fail("It began to compute."))


def rows(text):
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def test_it_writes_the_report_and_the_data_and_labels_the_scale(
    reproduce, results, tmp_path, capsys
):
    assert reproduce() == 0
    folder, printed = tmp_path / "bundledash-paper", capsys.readouterr()
    texts = {path.name: path.read_text(encoding="utf-8-sig") for path in folder.iterdir()}
    assert sorted(texts) == sorted(files.NAMES)
    assert all("scaled by 0.001" in text for text in (*texts.values(), *printed))
    assert "100%" in printed.err
    assert str(folder / "report.html") in printed.err
    verdicts = [(row["id"], row["verdict"]) for row in rows(texts["comparison.csv"])]
    assert verdicts == [(row["id"], row["verdict"]) for row in rows(printed.out)]
    assert all(f'<tr id="{id}">' in texts["report.html"] for id, _ in verdicts)
    points = [row for row in rows(texts["figure-1.csv"]) if row["series"].startswith("Constant")]
    assert [float(row["velocity"]) for row in points] == pytest.approx(results.curve.velocity)


def test_a_second_run_replaces_its_own_files_and_no_others(reproduce, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert reproduce("--output", ".") == 0
    first = {name: (tmp_path / name).read_bytes() for name in files.NAMES}
    (tmp_path / "figure-3.csv").write_bytes(first["figure-3.csv"][:400])
    assert reproduce("--output", ".") == 0
    after = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert after == first | {"notes.txt": b"mine"}


@pytest.mark.parametrize("name", ["report.html", "figure-1.csv"])
def test_someone_elses_file_is_kept(reproduce, no_computing, tmp_path, capsys, name):
    (tmp_path / name).write_text("my thesis")
    assert reproduce("--output", ".") == 1
    assert f"already holds {name}" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my thesis"]


@pytest.mark.parametrize("output", ["file", "file/below"])
def test_a_folder_that_cannot_be_made_fails_first(
    reproduce, no_computing, tmp_path, capsys, output
):
    (tmp_path / "file").write_text("")
    assert reproduce("--output", output) == 1
    assert "Cannot write to" in capsys.readouterr().err


def test_a_read_only_folder_fails_first(reproduce, no_computing, monkeypatch, capsys):
    def refuse(**_):  # permissions would not stop an administrator
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(files.tempfile, "TemporaryFile", refuse)
    assert reproduce() == 1
    assert "Permission denied. Choose another folder" in capsys.readouterr().err


@pytest.mark.parametrize("arguments", [("--scale", "0"), ("--scale", "nan"), ("--seed", "x")])
def test_a_bad_argument_makes_no_folder(reproduce, no_computing, tmp_path, capsys, arguments):
    assert reproduce(*arguments) == 2
    assert arguments[0][2:] in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_the_archive_holds_the_csv_files(results):
    made = files.paper_files(results)
    with zipfile.ZipFile(io.BytesIO(files.csv_archive(made))) as archive:
        held = {name: archive.read(name) for name in archive.namelist()}
    assert held == {name: content for name, content in made.items() if name.endswith(".csv")}
