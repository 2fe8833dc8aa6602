"""Each answer that the board offers to a reader's doubt settles it."""

import pytest

import shopsched
from shopsched.board.work.questions import question_in


@pytest.mark.parametrize(
    ("table", "labels"),
    [
        (
            "job,machine,hours,release,due\nA,M,1,01/02/2027,03/04/2027\n",
            ["Day first", "Month first"],
        ),
        ("job,machine,hours,due\nA,M,1,2027-03-04\n", ["The plan starts today"]),
        ("job,operation,machine,time,quantity\nA,1,M,1,5\n", ["“time” is the time per piece"]),
        ("job,size,time\nA,3,4\n", ["Capacities: 3"]),
    ],
)
def test_a_suggested_flag_is_an_answer_that_works(tmp_path, table, labels):
    (path := tmp_path / "shop.csv").write_text(table)
    try:
        message = next(note for note in shopsched.show(path).notes if "--" in note)
    except shopsched.InputError as error:
        message = str(error)
    question = question_in(message)
    assert "--" not in question["text"]
    for answer, label in zip(question["answers"], labels, strict=True):
        assert answer["label"].startswith(label)
        assert message not in shopsched.show(path, **answer["flags"]).notes
