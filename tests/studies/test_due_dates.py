import shopsched


def test_tighter_due_dates_have_smaller_factors_and_the_shares_asked_for():
    table = next(shopsched.reproduce("due-dates"))
    for rule in ("edd", "mdd", "odd"):
        rows = [row for row in table.rows if row[1] == rule]
        assert [round(float(row[3].partition("%")[0])) for row in rows] == [10, 30, 50]
        assert rows[0][2] > rows[1][2] > rows[2][2] > 1
