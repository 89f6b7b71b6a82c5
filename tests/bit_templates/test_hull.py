from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from bit_templates.hull import peel


def is_inside(point, others):
    """Whether the point lies in a triangle of three others, or on a line between two."""

    def side(a, b):
        return (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])

    between = any(side(a, b) == 0 and min(a, b) < point < max(a, b) for a, b in combinations(others, 2))
    signs = ([side(a, b), side(b, c), side(c, a)] for a, b, c in combinations(others, 3))
    return between or any(min(each) > 0 or max(each) < 0 for each in signs)


def test_hull_after_hull_and_the_farthest_first():
    points = [(5, 5), (4, 4), (0, 0), (6, 4), (14, 10), (5, 7), (10, 0), (0, 10)]
    assert list(peel(points)) == [4, 2, 7, 6, 5, 1, 3, 0]


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 9)), max_size=14, unique=True))
def test_each_layer_is_the_corners_of_what_is_left(points):
    left = [points[index] for index in peel(points)]
    assert sorted(left) == sorted(points)
    while left:
        corners = {point for point in left if not is_inside(point, left)}
        assert set(left[: len(corners)]) == corners
        left = left[len(corners) :]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2))))
def test_equal_points_are_each_peeled_once(points):
    assert sorted(peel(points)) == list(range(len(points)))
