from random import Random

from ontiq_fuzz._checks import AffineSet


def test_affine_sets_are_equal_just_when_their_points_are():
    rng, by_points = Random(0), {}
    for _ in range(400):
        origin, *directions = (rng.randrange(16) for _ in range(rng.randint(1, 4)))
        points = {origin}
        for direction in directions:
            points |= {point ^ direction for point in points}
        found = AffineSet.spanned(origin, directions)
        assert by_points.setdefault(frozenset(points), found) == found
    assert len({(s.origin, *sorted(s.basis.items())) for s in by_points.values()}) == len(by_points)
