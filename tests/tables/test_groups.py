"""Unused columns that matter: groups of rows, and what may be error bars."""

import pytest

from bundledash.cli import main
from bundledash.tables.reader import TableError
from tests.support.tables import asked, read, rows_of, workbook

ROWS = [(1, 6), (2, 5), (3, 4), (1, 3), (2, 2), (3, 1)]


def table(label, cells):
    rows = zip(cells.split(","), ROWS, strict=True)
    return f"{label},F (pN),v (nm/s)\n" + "".join(f"{name},{f},{v}\n" for name, (f, v) in rows)


TWO = table("Condition", "WT,WT,WT,mutant,mutant,mutant")


@pytest.mark.parametrize(
    ("content", "second"),
    [
        (TWO, "mutant"),
        (table("who", "WT,wt,WT ,K40R,K40R,K40R"), "K40R"),
        (table("who", "WT,,,K40R,,"), "K40R"),
        (table("actin (µM)", "1,1,1,4,4,4"), "4"),
        (table("Group", "one,one,one,all,all,all"), "“all”"),
        (
            workbook(a=[("Group", "F (pN)", "v (nm/s)"), *((i // 3, *ROWS[i]) for i in range(6))]),
            "1",
        ),
    ],
    ids=["labelled", "words", "merged", "numbers", "named all", "workbook"],
)
def test_groups_are_asked_about(content, second):
    (question,) = asked(content).reading.open_questions
    assert [option.value for option in question.options][1:] == [second, "all"]
    one, pooled = read(content, group=second), read(content, group="all")
    assert rows_of(one) == ROWS[3:] and "not read: lines 2–4" in " ".join(one.reading.notes)
    assert rows_of(pooled) == ROWS and "pooled" in pooled.reading.warnings[0]


@pytest.mark.parametrize(
    ("label", "cells"),
    [
        ("Comment", "ok,ok,noisy,ok,noisy,ok"),
        ("who", ",drift,,drift,lost,lost"),
        ("file", "a,b,c,d,e,f"),
        ("Sample", "1,2,3,4,5,6"),
        ("n", "3,3,3,5,5,5"),
        ("Condition", "WT,WT,WT,WT,WT,WT"),
    ],
)
def test_remarks_counts_and_indices_are_not_groups(label, cells):
    assert rows_of(read(table(label, cells))) == ROWS


def test_a_group_that_is_not_there_is_refused():
    assert "no group “other”" in str(asked(TWO, group="other"))
    with pytest.raises(TableError, match="No column sorts"):
        read(table("n", "1,2,3,4,5,6"), group="WT")


def test_the_flag_chooses_a_group(tmp_path, capsys):
    assert "--group WT | mutant | all" in str(asked(TWO))
    (tmp_path / "two.csv").write_text(TWO)
    main(["read", str(tmp_path / "two.csv"), "--group", "wt"])
    assert rows_of(read(capsys.readouterr().out)) == ROWS[:3]


@pytest.mark.parametrize(
    ("label", "warns"),
    [("spread", True), ("Noise", True), ("yerrs", True), ("F_err", True), ("n", False)],
)
def test_an_unused_column_that_may_be_error_bars_brings_a_warning(label, warns):
    warnings = read(f"F (pN),v (nm/s),{label}\n1,5,0.2\n2,4,0.1\n").reading.warnings
    assert any(label in warning for warning in warnings) == warns
