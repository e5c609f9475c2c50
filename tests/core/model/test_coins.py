import pickle
from pathlib import Path

import numpy as np
import pytest

from ontiq import OnticState
from ontiq._model.coins import new_rng, stored_coins


@pytest.mark.parametrize("seed", [0, 1, 2**32 - 1, 2**32, 0x123456789ABCDEF, 2**64 - 1])
def test_the_coins_are_numpys_as_in_stored_states(seed):
    generator = np.random.default_rng(seed)
    assert stored_coins(new_rng(seed)) == generator.bit_generator.state
    tossing, told = OnticState.parse("{Z;X}", seed), OnticState.parse("{Z;X}")
    for pauli in "XZ" * 20 + "X":
        tossing.measure(pauli)
        told.measure(pauli, coin=generator.integers(0, 2, 1, np.uint8)[0])
        assert tossing == told
    assert tossing.__reduce__()[2]["generator"] == generator.bit_generator.state


def test_a_pickle_is_written_as_the_first_release_wrote_it():
    stored = (Path(__file__).parent / "data" / "state.pickle").read_bytes()
    assert pickle.dumps(pickle.loads(stored), stored[1]) == stored


def test_preparation_is_fair_and_independent():
    signs = [OnticState(130, seed).conjugate_context for seed in range(400)]
    bits = np.array([[1 - 2 * (text[0] == "-") for text in row] for row in signs])
    pairs = (bits.T @ bits / 400)[np.triu_indices(130, 1)]
    assert abs(bits.mean(axis=0)).max() < 0.25 and abs(pairs).max() < 0.28
