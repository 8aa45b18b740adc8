import numpy as np

import scenes as s
from quat_align_addon import api
from quat_align_addon.core.settings import BrushSettings
from quat_align_addon.scene.scatter.painting import BrushTarget, Painter


def brush_on(**options):
    scatter = api.scatter(s.ramp(), s.box(size=(0.1, 0.1, 0.1), at=(40, 0, 0)), count=0, **options)
    target = BrushTarget.of(scatter)
    return scatter, Painter(scatter, target, BrushSettings(amount=40), False), target.near(np.zeros(3), 1)


def test_pressing_harder_tops_a_dab_up():
    _, painter, touch = brush_on()
    for strength, count in ((0.25, 10), (0.25, 10), (1, 40), (0.5, 40)):
        painter.drag_to(touch, strength=strength)
        assert painter.changed == count and not painter.refusal


def test_a_light_pen_makes_a_small_dab():
    scatter, painter, touch = brush_on()
    painter.drag_to(touch, size=0.25)
    assert len(s.spots(scatter)) == 40 and np.linalg.norm(s.spots(scatter), axis=1).max() <= 0.5


def test_a_dab_on_an_obstacle_says_so():
    _, painter, touch = brush_on(avoid=[s.box(size=(8, 8, 1))])
    painter.drag_to(touch)
    assert not painter.changed and "obstacles" in painter.refusal
