import numpy as np
import pytest
from shapely.geometry import LineString, Point

from qtectonics.core.geo.polygons import Area
from qtectonics.core.geo.polyline import Polyline


@pytest.mark.parametrize("count", [3, 60])
def test_polyline_agrees_with_shapely(count):
    rng = np.random.default_rng(1)
    vertices = np.column_stack([np.cumsum(rng.uniform(0.1, 5, count)), rng.normal(0, 1, count)])
    points = np.column_stack([rng.uniform(vertices[0, 0], vertices[-1, 0], 200), rng.normal(0, 3, 200)])
    along, across = Polyline(vertices).locate(points)
    assert np.abs(across) == pytest.approx([LineString(vertices).distance(Point(*p)) for p in points], abs=0.01)
    inner = (along > 0) & (along < LineString(vertices).length - 1e-9)
    assert np.array_equal((across > 0)[inner], (points[:, 1] < np.interp(points[:, 0], *vertices.T))[inner])


def test_area_with_a_hole_across_the_antimeridian():
    outer = np.array([[178, 0], [-178, 0], [-178, 4], [178, 4], [178, 0]])
    hole = np.array([[-179.5, 1], [-179, 1], [-179, 2], [-179.5, 2], [-179.5, 1]])
    assert Area([[outer, hole]]).contains([179, 181.5, -179.2, 0], [1, 1, 1.5, 1]).tolist() == [
        True,
        True,
        False,
        False,
    ]
