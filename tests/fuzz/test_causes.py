import stim

from ontiq_fuzz._causes import avoiding, cause_of
from ontiq_fuzz._circuits import Case
from ontiq_fuzz._generate import Scope


def cause(text, *names):
    def fails(case):
        return any(item.name in names for item in case.circuit)

    return cause_of(Case(stim.Circuit(text)), "raised KeyError: 1", fails, Scope())


def test_spellings_of_one_thing_have_one_cause():
    texts = ["MPP X0*X1\nDETECTOR rec[-1]", "MZZ 0 1\nMR 2\nDETECTOR rec[-2]"]
    first, second = (cause(text, "MPP", "MZZ") for text in texts)
    assert first.needs == {"MPP"} and first.explains(second)
    assert "MZZ" not in str(avoiding([second], Case(stim.Circuit(texts[1])), Scope())[0].circuit)


def test_two_gates_are_two_causes():
    first, second = (cause(f"H 0\n{name} 0\nM 0", name) for name in ("S_DAG", "C_XYZ"))
    assert (first.needs, second.needs) == ({"S_DAG"}, {"C_XYZ"}) and not first.explains(second)
