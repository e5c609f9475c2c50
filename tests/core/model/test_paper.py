"""The paper's three examples, for every value of the coins."""

import itertools

import pytest

import ontiq_stim
from ontiq import OnticState, QSLState

PERES_MERMIN = "{ZI,IZ;XI,-IX}"
GHZ = "{-XYY,-YXY,-YYX;aYII,bIYI,cIIY}"
SHALLOW = "H 0 1 2\nCZ 0 1 0 2\nS 1 2\nH 0 1 2\nM 0 1 2"
BITS = list(itertools.product((0, 1), repeat=3))


def concrete(text, r, s, t):
    """Work out signs such as `-ab`. A free sign stays as `?`."""

    def element(word):
        sign = word.rstrip("IXYZ")
        bit = sum({"-": 1, "a": r, "b": s, "c": t}.get(symbol, 0) for symbol in sign)
        return ("?" if "?" in sign else "+-"[bit % 2]) + word[len(sign) :]

    return [[*map(element, half.split(","))] for half in text.strip("{}").split(";")]


def prepared(text, hidden):
    m, c = concrete(text, *hidden)
    return OnticState.parse(f"{{{','.join(m)};{','.join(c)}}}")


def assert_contexts(state, text, hidden):
    m, c = concrete(text, *hidden)
    assert state.measurement_context == m
    for ours, theirs in zip(state.conjugate_context, c, strict=True):
        assert ours[1:] == theirs[1:] and theirs[0] in ("?", ours[0])


def follow(state, hidden, coins, lines):
    outcomes = []
    for coin, (pauli, pivot, expected) in zip(coins, lines, strict=True):
        outcomes.append(state.measure(pauli, coin, pivot))
        assert_contexts(state, expected, hidden)
    return outcomes


@pytest.mark.parametrize("coins", BITS)
def test_peres_mermin(coins):
    column = [
        ("ZZ", None, "{ZZ,IZ;?XI,-XX}"),
        ("XX", None, "{ZZ,-XX;?XI,?IZ}"),
        ("YY", None, "{YY,-XX;?XI,?XZ}"),
    ]
    row = [
        ("ZX", None, "{ZI,-ZX;XZ,?IZ}"),
        ("XZ", None, "{XZ,-ZX;?ZI,?IZ}"),
        ("YY", None, "{-YY,-ZX;?ZI,?ZZ}"),
    ]
    assert follow(OnticState.parse(PERES_MERMIN), BITS[0], coins, column) == [0, 1, 0]
    assert follow(OnticState.parse(PERES_MERMIN), BITS[0], coins, row) == [1, 0, 1]


GHZ_YYX = [
    ("YII", None, "{aYII,-YXY,-YYX;?XYY,bIYI,cIIY}"),
    ("IYI", None, "{aYII,bIYI,-YYX;?XYY,?YXY,cIIY}"),
    ("IIX", 2, "{aYII,bIYI,-abIIX;?XYI,?YXI,?IIY}"),
]
GHZ_XXX = [
    ("XII", None, "{-XYY,-bcXII,IZZ;-aIXY,?YXY,cIIY}"),
    ("IXI", None, "{-acIXI,-bcXII,XXX;?XYY,?YXY,cIIY}"),
    ("IIX", 2, "{-acIXI,-bcXII,abIIX;?XYI,?YXI,?IIY}"),
]
# The paper's last two conjugate contexts do not follow step B; these do.
SHALLOW_ZZZ = [
    ("ZII", None, "{ZXX,bcZII,IYY;-aIYI,?XYI,cIIX}"),
    ("IZI", None, "{-abIZI,bcZII,-ZZZ;?ZXX,?YZX,cIIX}"),
    ("IIZ", 2, "{-abIZI,bcZII,acIIZ;?ZXI,?YZI,?IIX}"),
]


@pytest.mark.parametrize("hidden", BITS)
def test_ghz(hidden):
    r, s, t = hidden
    for coins in BITS:
        assert follow(prepared(GHZ, hidden), hidden, coins, GHZ_YYX) == [r, s, 1 ^ r ^ s]
        assert follow(prepared(GHZ, hidden), hidden, coins, GHZ_XXX) == [
            1 ^ s ^ t,
            1 ^ r ^ t,
            r ^ s,
        ]


@pytest.mark.parametrize("hidden", BITS)
def test_shallow_circuit(hidden):
    r, s, t = hidden
    state = prepared("{ZII,IZI,IIZ;aXII,bIXI,cIIX}", hidden)
    for gate, qubits, expected in [
        ("H", (0, 1, 2), "{XII,IXI,IIX;aZII,bIZI,cIIZ}"),
        ("CZ", (0, 1), "{XZI,ZXI,IIX;aZII,bIZI,cIIZ}"),
        ("CZ", (0, 2), "{XZZ,ZXI,ZIX;aZII,bIZI,cIIZ}"),
        ("S", (1, 2), "{XZZ,ZYI,ZIY;aZII,bIZI,cIIZ}"),
        ("H", (0, 1, 2), "{ZXX,-XYI,-XIY;aXII,bIXI,cIIX}"),
    ]:
        state.apply(gate, *qubits)
        assert_contexts(state, expected, hidden)
    for coins in BITS:
        assert follow(state.copy(), hidden, coins, SHALLOW_ZZZ) == [s ^ t, 1 ^ r ^ s, r ^ t]


@pytest.mark.parametrize(
    ("initial", "circuit", "outcomes", "lines"),
    [
        (PERES_MERMIN, "MPP Z0*Z1 X0*X1 Y0*Y1", ("0", "1", "0"), []),
        (PERES_MERMIN, "MPP Z0*X1 X0*Z1 Y0*Y1", ("1", "0", "1"), []),
        (GHZ, "MY 0 1\nMX 2", ("r", "s", "1+r+s"), GHZ_YYX),
        (GHZ, "MX 0 1 2", ("1+s+t", "1+r+t", "r+s"), GHZ_XXX),
        (None, SHALLOW, ("s+t", "1+r+s", "r+t"), SHALLOW_ZZZ),
    ],
)
def test_trace_and_distribution_give_the_papers_formulas(initial, circuit, outcomes, lines):
    pivots = {2: 2} if lines else None
    trace = ontiq_stim.trace(circuit, symbolic=True, initial=initial, pivots=pivots)
    assert trace.outcomes == outcomes
    assert tuple(map(str, ontiq_stim.distribution(circuit, initial=initial).formulas)) == outcomes
    for step, (_, _, expected) in zip(trace.steps[-3:], lines, strict=False):
        m, c = (half.split(",") for half in expected.strip("{}").split(";"))
        assert [text.lstrip("+") for text in step.measurement_context] == m
        for ours, theirs in zip(step.conjugate_context, c, strict=True):
            assert ours.endswith(theirs.lstrip("?"))


def test_the_baseline_follows_the_papers_rules():
    for seed in range(32):
        state = QSLState(2, seed=seed)
        state.measure("XI"), state.measure("IY")
        z0, z1, x0, x1 = map(state.value, ("ZI", "IZ", "XI", "IX"))
        assert state.value("YI") == x0 ^ z0
        state.apply("CNOT", 0, 1)
        assert [*map(state.value, ("ZI", "IZ", "XI", "IX"))] == [z0, z1 ^ z0, x0 ^ x1, x1]
        state.apply("S", 0)
        state.apply("H", 1)
        assert [*map(state.value, ("ZI", "IZ", "XI", "IX"))] == [1 ^ z0, x1, x0 ^ x1 ^ z0, z1 ^ z0]


def test_the_baseline_repeats_outcomes_and_disturbs_the_other_bit():
    state, seen = QSLState(1, seed=0), set()
    for _ in range(40):
        for pauli in "XYZ":
            outcome = state.measure(pauli)
            assert state.measure(pauli) == outcome
            seen.add((pauli, outcome))
    assert len(seen) == 6
    with pytest.raises(ValueError, match="has no ISWAP"):
        QSLState(2).apply("ISWAP", 0, 1)
