import pytest

from subtours.deliveries.cells.coordinates import parse_degrees, parse_point


@pytest.mark.parametrize(
    "typed",
    [
        "39.25, -76.5",
        "39.25,-76.5",
        "39,25; −76,5",
        "39,25 -76,5",
        "39,25, -76,5",
        "39,25,-76,5",
        "[39.25, -76.5]",
        "39.25 N 76.5 W",
        "W 76.5, N 39.25",
        "39°15'00\"N 76°30'00\"W",
        "POINT (-76.5 39.25)",
        "geo:39.25,-76.5",
        "https://maps.example/place/x/@39.1,-76.1,17z/data=!3d39.25!4d-76.5",
        "https://maps.example/?mlat=39.25&mlon=-76.5#map=17/39.1/-76.1",
    ],
)
def test_points(typed):
    assert parse_point(typed) == (39.25, -76.5)


@pytest.mark.parametrize("typed", ["52,52", "52.52", "1,2,3", "High St 5, 7", "200, 9", "nan, 1"])
def test_what_is_no_single_point_is_refused(typed):
    with pytest.raises(ValueError, match="for example"):
        parse_point(typed)


@pytest.mark.parametrize("typed", ["'9.5", '="9.5"', "+9.5", "9.5°", "9.5E+00", "9°30′E", "9.5 E"])
def test_degrees(typed):
    assert parse_degrees(typed, "EW") == 9.5


@pytest.mark.parametrize("typed", ["9.5 N", "9.5 O", "9°61'", "9521540", "inf", "9.521.540"])
def test_what_is_no_longitude_is_refused(typed):
    with pytest.raises(ValueError, match="not a longitude"):
        parse_degrees(typed, "EW")
