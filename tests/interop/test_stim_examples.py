"""The examples in the installed Stim's docstrings, with our classes in place of Stim's."""

import doctest

import pytest
import stim

import ontiq_stim

OURS = {
    "TableauSimulator": ontiq_stim.OnticSimulator,
    "CompiledMeasurementSampler": ontiq_stim.CompiledMeasurementSampler,
    "CompiledDetectorSampler": ontiq_stim.CompiledDetectorSampler,
}


def docstrings():
    for name in OURS:
        theirs = getattr(stim, name)
        yield name, theirs.__doc__
        yield from ((f"{name}.{key}", member.__doc__) for key, member in vars(theirs).items())


EXAMPLES = {name: text for name, text in docstrings() if ">>>" in (text or "")}


def test_each_class_has_examples():
    assert {name.partition(".")[0] for name in EXAMPLES} == set(OURS)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example(name, monkeypatch):
    made = []

    def noting(make):
        def noted(*args, **options):
            made.append(make(*args, **options))
            return made[-1]

        return noted

    for key, ours in OURS.items():
        monkeypatch.setattr(stim, key, noting(ours))
    for key in ("compile_sampler", "compile_detector_sampler"):
        monkeypatch.setattr(stim.Circuit, key, noting(getattr(ontiq_stim, key)))
    test = doctest.DocTestParser().get_doctest(EXAMPLES[name], {}, name, None, 0)
    report = []
    result = doctest.DocTestRunner(verbose=False).run(test, out=report.append)
    assert not result.failed, "".join(report)
    assert any(isinstance(thing, OURS[name.partition(".")[0]]) for thing in made)
