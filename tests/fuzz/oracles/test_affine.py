from random import Random

from ontiq_fuzz._oracles import AffineSet


def test_affine_sets_are_equal_just_when_their_points_are():
    rng, sets = Random(0), []
    for _ in range(200):
        origin, *directions = (rng.randrange(16) for _ in range(rng.randint(1, 4)))
        points = {origin}
        for direction in directions:
            points |= {point ^ direction for point in points}
        found = AffineSet(4, origin, directions)
        assert {p for p in range(16) if found.first_impossible(p) is None} == points
        sets.append((found, points))
    assert all((a == b) == (these == those) for a, these in sets for b, those in sets)
