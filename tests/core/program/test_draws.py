import numpy as np
import pytest

from ontiq_stim import compile_sampler

# A hazard of 1, at 0.632, is where a cell starts to take one wait and no longer every point in it.
RATES = [0, 1e-12, 0.002, 0.9, 0.03, 1, 0.632, 0.633, 0.3, 1e-4, 0.999, 0.5]


def assert_near(counts, trials, p):
    """Each count is within five standard deviations, with some slack where few are expected."""
    spread = np.sqrt(trials * p * (1 - p))
    assert np.all(np.abs(counts - trials * p) <= 5 * spread + 2 * (spread > 0.1))


@pytest.mark.parametrize("width", [1, 3])
def test_neighbouring_channels_keep_their_rates_and_are_independent(width):
    qubits = " ".join(map(str, range(width)))
    text = "".join(f"X_ERROR({p}) {qubits}\nMR {qubits}\n" for p in RATES)
    rates, shots = np.repeat(RATES, width), 1 << 18
    fired = compile_sampler(text, seed=width).sample(shots).astype(np.float32)
    together = np.outer(rates, rates)
    np.fill_diagonal(together, rates)
    assert_near(fired.T @ fired, shots, together)
    # Along the line, a cell's neighbour is the same site in the next shot.
    assert_near((fired[::2] * fired[1::2]).sum(axis=0), shots / 2, rates**2)
    blocks = fired.reshape(-1, 512, len(rates))
    for lane in (0, 255, 256, 511):
        assert_near(blocks[:, lane].sum(axis=0), len(blocks), rates)
    ends = blocks[:, -1, :-1] * blocks[:, 0, 1:]
    assert_near(ends.sum(axis=0), len(blocks), rates[:-1] * rates[1:])


@pytest.mark.parametrize("total", [0.01, 0.6, 0.9])
def test_outcomes_have_their_shares(total):
    weights, shots = np.arange(1, 16) * total / 120, 1 << 18
    channels = {
        f"PAULI_CHANNEL_2({','.join(map(str, weights))})": weights,
        f"DEPOLARIZE2({total})": np.full(15, total / 15),
    }
    for channel, shares in channels.items():
        paulis = compile_sampler(f"{channel} 0 1", seed=2).faults(shots).paulis
        assert_near(np.bincount(4 * paulis[::2] + paulis[1::2])[1:], shots, shares)


@pytest.mark.parametrize("rates", [(0.1, 0.4, 0.2), (0.7, 0.5, 0.9), (0, 1, 1)])
def test_a_chain_of_correlated_errors_fires_at_most_once(rates):
    a, b, c = rates
    chain = f"E({a}) X0\nELSE_CORRELATED_ERROR({b}) X1\nELSE_CORRELATED_ERROR({c}) X2\nMR 0 1 2"
    fired = compile_sampler(f"REPEAT 2 {{\n{chain}\n}}", seed=3).sample(50_000).reshape(-1, 3)
    assert fired.sum(axis=1).max() == 1
    assert_near(fired.sum(axis=0), len(fired), np.array([a, (1 - a) * b, (1 - a) * (1 - b) * c]))


def test_the_number_of_faults_in_a_block_is_binomial():
    """Blocks of about 256 faults end on either side of a batch of points."""
    fired = compile_sampler("X_ERROR(0.2) 0 1\nM 0 1", seed=4).sample(512 * 4000)
    counts = fired.reshape(4000, -1).sum(axis=1)
    assert counts.mean() == pytest.approx(1024 * 0.2, abs=1)
    assert counts.var() == pytest.approx(1024 * 0.2 * 0.8, rel=0.1)
