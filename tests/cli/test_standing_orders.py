"""One sheet of standing orders, planned day after day as cron would."""

from pathlib import Path

from tests.cli.files import QUICK, table

ORDERS = """\
id,address,weekday
A,Annankatu 29,Mon-Fri
B,Annankatu 22,Wed
B,Eerikinkatu 2,Tue
"""
TUESDAY, SUNDAY = "2027-01-12", "2027-01-17"


def test_other_days_are_an_alarm_until_the_config_expects_them(subtours):
    def plan(date, *flags):
        return subtours("plan", "day/plan.toml", "--out", "out", "--date", date, *QUICK, *flags)

    subtours("init", "day")
    Path("day/deliveries.csv").write_text(ORDERS, encoding="utf-8")
    guessed = plan(TUESDAY)
    assert guessed.code == 4
    assert 'columns.date = "weekday"' in guessed.out + guessed.err

    with Path("day/plan.toml").open("a", encoding="utf-8") as config:
        config.write('\n[columns]\ndate = "weekday"\n')
    declared = plan(TUESDAY, "--json")
    assert (declared.code, declared.json["rows_planned"], declared.json["rows_not_due"]) == (
        0,
        2,
        1,
    )
    stops = table(Path("out/stops.csv"))
    assert [each["status"] for each in stops] == ["ok", "left_out", "ok"]
    assert stops[1]["reason"].startswith('For another day: column "weekday" has "Wed"')
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "1 for other days" in report
    assert 'id="attention"' not in report

    assert plan(TUESDAY, "--from", "out", "--at", "08:05").code == 0
    assert len(table(Path("out/stops.csv"))) == 3
    assert plan(SUNDAY).code == 4
    assert subtours("geocode", "day/plan.toml", "--out", "check", "--date", TUESDAY).code == 0
