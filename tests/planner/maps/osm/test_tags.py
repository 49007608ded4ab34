import pytest

from planner.maps.osm.speeds import speed_limit
from planner.maps.osm.tags import PUBLIC_ACCESS, blocks_cars, driving_on, restrictions_of


def tags_of(text):
    return dict(tag.split("=", 1) for tag in text.split(" & ") if tag)


def driving(text, access=()):
    return driving_on({"highway": "residential"} | tags_of(text), PUBLIC_ACCESS | set(access))


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ("", "<>"),
        *((f"oneway={value}", ">") for value in ("yes", "true", "1", "Yes")),
        *((f"oneway={value}", "<") for value in ("-1", "reverse")),
        *((f"oneway={value}", "<>") for value in ("no", "false", "0", "alternating")),
        ("oneway=reversible", ""),
        ("junction=roundabout", ">"),
        ("junction=circular", ">"),
        ("junction=roundabout & oneway=no", "<>"),
        ("junction=roundabout & oneway=-1", "<"),
        ("highway=motorway", ">"),
        ("highway=motorway_link & oneway=no", "<>"),
        ("oneway=yes & oneway:bicycle=no", ">"),
        ("oneway=no & oneway:motor_vehicle=yes", ">"),
        ("oneway=yes & oneway:motorcar=no", "<>"),
        ("oneway:conditional=-1 @ (Mo-Fr 07:00-09:00; Sa 08:00-09:00)", "<"),
        ("oneway=yes & oneway:conditional=no @ Su", ">"),
        ("motor_vehicle:forward=no", "<"),
        *((f"access={value}", "") for value in ("no", "private", "delivery", "customers", "agricultural;forestry")),
        ("access=destination", "<>"),
        ("access=no & motorcar=yes", "<>"),
        ("access=no & bus=yes", ""),
        ("access=yes & vehicle=no", ""),
        ("motor_vehicle=no & motorcar=delivery;destination", "<>"),
        ("motor_vehicle:conditional=no @ (Mo-Fr 08:00-18:00)", ""),
        ("motor_vehicle=no & motor_vehicle:conditional=yes @ Su", ""),
        ("access:conditional=no @ Su & motorcar=yes", "<>"),
        ("motor_vehicle:conditional=no @ (weight>7.5)", "<>"),
        ("motor_vehicle:conditional=no @ (weight>7.5); no @ Su", ""),
        *((f"highway={value}", "") for value in ("footway", "track", "construction", "busway", "pedestrian")),
        ("highway=track & motor_vehicle=yes", "<>"),
        ("highway=service & area=yes", ""),
        ("highway=service & service=emergency_access", ""),
    ],
)
def test_directions(tags, expected):
    found = driving(tags)
    assert ("" if found is None else "<" * bool(found.backward) + ">" * bool(found.forward)) == expected


def test_more_access_rights_open_only_those_roads():
    assert driving("access=private", ["private"])
    assert not driving("access=no", ["private"])


@pytest.mark.parametrize(
    ("text", "km_h"),
    [
        ("50", 50),
        ("50 km/h", 50),
        ("7,5", 7.5),
        ("20 mph", 32.18688),
        ("20mph", 32.18688),
        ("10 knots", 18.52),
        ("50;30", 30),
        ("AT:urban", 50),
        ("DE:zone30", 30),
        ("GB:zone:20", 32.18688),
        ("GB:nsl_single", 96.56064),
        ("walk", 6),
        ("none", 130),
    ],
)
def test_speed_limits(text, km_h):
    assert speed_limit(text) * 3.6 == pytest.approx(km_h)


@pytest.mark.parametrize("text", ["", "0", "-5", "signals", "nan", "50 furlongs"])
def test_a_limit_that_says_nothing_leaves_the_speed_of_the_class(text):
    assert driving(f"maxspeed={text}").forward == pytest.approx(30 / 3.6)


def test_limits_by_direction_and_by_hour():
    found = driving("maxspeed=50 & maxspeed:backward=40")
    assert (found.forward, found.backward) == pytest.approx((50 / 3.6, 40 / 3.6))
    assert driving("maxspeed=50 & maxspeed:conditional=20 @ (07:00-17:00)").forward == pytest.approx(20 / 3.6)
    assert driving("maxspeed=50 & maxspeed:conditional=70 @ (22:00-06:00)").forward == pytest.approx(50 / 3.6)


@pytest.mark.parametrize(
    ("tags", "blocks"),
    [
        ("highway=crossing", False),
        ("barrier=gate", False),
        ("barrier=gate & access=private", True),
        ("barrier=gate & locked=yes", True),
        ("barrier=bollard", True),
        ("barrier=bollard & access=yes", True),
        ("barrier=bollard & motorcar=yes", False),
        ("motor_vehicle=no", True),
    ],
)
def test_barriers(tags, blocks):
    assert blocks_cars(tags_of(tags), PUBLIC_ACCESS) == blocks


@pytest.mark.parametrize(
    ("tags", "binds"),
    [
        ("restriction=no_left_turn & hour_on=7 & hour_off=9", True),
        ("restriction:conditional=no_left_turn @ (Mo-Fr 07:00-09:00)", True),
        ("restriction=no_left_turn & restriction:conditional=none @ Su", True),
        ("restriction:motorcar=no_left_turn", True),
        ("type=restriction:motorcar & restriction=no_left_turn", True),
        ("restriction=no_left_turn & except=psv;bicycle", True),
        ("restriction=no_left_turn & except=psv; motorcar", False),
        ("restriction:hgv=no_left_turn", False),
        ("type=restriction:hgv & restriction=no_left_turn", False),
        ("restriction=no_right_turn_on_red", False),
    ],
)
def test_which_restrictions_bind_a_car(tags, binds):
    assert restrictions_of({"type": "restriction"} | tags_of(tags)) == ["no_left_turn"] * binds
