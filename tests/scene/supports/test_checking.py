import math

import pytest
from pytest import approx

import scenes as s
from quat_align_addon import api


def verdicts(*arguments, **options):
    return [finding.verdict for finding in api.check(*arguments, **options).values()]


def test_each_verdict_and_gap():
    ground, heights = s.ramp(), (0.01, 0.5, -0.4, -0.6, -1.005, -5)
    props = [s.box(at=(2 * x - 6, 0, z)) for x, z in enumerate(heights)] + [s.box(at=(50, 0, 0))]
    before = [s.channels(obj) for obj in props]
    assert verdicts(props) == ["SEATED", "FLOATING", "SEATED", "BURIED", "BURIED", "BURIED", "NO_GROUND"]
    assert [each.gap for each in api.check(props, ground).values()] == approx([*heights, math.inf], abs=1e-5)
    assert verdicts(props[1], tolerance=0.6) == ["SEATED"]
    assert [s.channels(obj) for obj in props] == before


def test_checked_props_carry_each_other():
    floor, props = s.ramp(), [s.box(size=(0.1, 0.1, 0.1), at=(0, 0, 1)), s.box()]
    assert verdicts(props) == verdicts(props, floor) == ["SEATED", "SEATED"]
    assert verdicts(props[0], floor) == ["FLOATING"]
    for prop in props:
        prop.location.z += 1
    cup, box = api.check(props, floor).values()
    assert (cup.verdict, cup.support, box.verdict) == ("SEATED", props[1], "FLOATING")
    assert cup.island == box.island == (props[1], props[0]) and cup.gap == box.gap == approx(1)


def test_a_prop_that_lies_on_another_by_its_rim_is_seated():
    s.ramp()
    props = [s.box(size=(0.2, 0.2, 3)), s.box(size=(1, 1, 0.1), at=(0.55, 0, 3)), s.box(at=(-0.55, 0, 3.2))]
    assert verdicts(props) == ["SEATED", "SEATED", "FLOATING"]


def test_a_floor_that_is_checked_too_carries_its_props():
    assert verdicts([s.box(), s.box(at=(3, 0, -0.01)), s.box(at=(6, 0, 1)), s.ramp()]) == [
        "SEATED",
        "SEATED",
        "FLOATING",
        "SEATED",
    ]


@pytest.mark.parametrize("contact", ["REST", "EMBED"])
def test_what_align_placed_is_seated(contact):
    ground = s.hills()
    props = [s.box(size=(1, 1, 0.3), at=(x, x / 2, 5)) for x in range(-8, 9, 2)]
    api.align(props, ground, contact=contact, blend=0)
    assert set(verdicts(props)) == {"SEATED"}
    ball = s.sphere(at=(40, 0, 0))
    props = [s.box(at=at) for at in ((48, 0, 0), (40, 0, -8), (40, 6, -5))]
    api.align(props, ball, contact=contact, search="NEAREST")
    assert set(verdicts(props)) == {"SEATED"}


def test_what_make_real_placed_is_seated():
    ground = s.hills()
    assert set(
        verdicts(api.make_real(api.scatter(ground, s.rock(at=(50, 0, 0), radius=0.4), count=80, no_overlap=True)))
    ) == {"SEATED"}
