"""A decoder in any of its forms, as a function that each process can make for itself."""

import re
import tempfile
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import stim

from ontiq._model import excerpt
from ontiq._native import Bytes, package_of, wrong_kind
from ontiq._rates import Decode
from ontiq._sampling import num_bytes

Parsed: TypeAlias = stim.Circuit | stim.DetectorErrorModel

# By the start of the name of a decoder's class: what to install, and whether it needs a graph.
_NEEDS = {
    "PyMatching": ("pymatching", True),
    "FusionBlossom": ("fusion_blossom", True),
    "Mwpf": ("mwpf", False),
    "HyperUF": ("mwpf", False),
}
_HYPEREDGE = r"(?m)^ *error(?:\[[^\]]*\])?\((?!0\)).*?(?: D\d++(?: L\d++)*+){3}.*"


class Decoding(NamedTuple):
    """A decoder for one model."""

    make: Callable[[], Decode]
    reads: list[int] | None = None  # If known, the only detectors that its predictions depend on.


def decoder_for(decoder: Any) -> Callable[[Parsed], Decoding]:
    """Checks the argument at once. The result takes what is to be decoded."""
    if isinstance(decoder, str):
        decoder = _named(decoder)
    if isinstance(decoder, type):
        raise TypeError(f"decoder is the class {decoder.__name__}; give an instance of it")
    if hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files"):
        return partial(_decoding, decoder)
    if not callable(decoder):
        raise wrong_kind(
            "decoder is one of sinter's names, a sinter.Decoder or a function", decoder
        )
    return lambda parsed: Decoding(lambda: decoder)


def _named(name: str) -> Any:
    try:
        import sinter
    except ImportError:
        raise ImportError(
            f"the decoder {excerpt(name)} needs sinter: pip install sinter pymatching"
        ) from None
    if name not in sinter.BUILT_IN_DECODERS:
        known = ", ".join(sinter.BUILT_IN_DECODERS)
        raise ValueError(f"sinter has no decoder {excerpt(name)}; it has {known}")
    package = _needs(decoder := sinter.BUILT_IN_DECODERS[name])[0]
    if package and not find_spec(package):
        raise ImportError(f"the decoder {name!r} is not installed: pip install {package}")
    return decoder


def _needs(decoder: Any) -> tuple[str, bool]:
    found = (needs for start, needs in _NEEDS.items() if type(decoder).__name__.startswith(start))
    return next(found, ("", False))


def _model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """As sinter makes it."""
    make = partial(circuit.detector_error_model, approximate_disjoint_errors=True)
    for options in ({"decompose_errors": True}, {}, {"flatten_loops": True}):
        try:
            return make(**options)
        except (ValueError, IndexError) as error:
            cause = str(error).split("\n")[0]
    raise ValueError(f"Stim makes no error model of this circuit for the decoder: {cause}")


def _decoding(decoder: Any, parsed: Parsed) -> Decoding:
    model = _model_of(parsed) if isinstance(parsed, stim.Circuit) else parsed
    if _needs(decoder)[1] and (found := re.search(_HYPEREDGE, str(model))):
        raise ValueError(
            f"a matching decoder cannot take {excerpt(found[0].strip(), 60)}, which is not"
            " decomposed into parts of at most two detectors; choose another decoder"
            + ", or make the model with decompose_errors=True"
            * (model is parsed)
        )
    return Decoding(partial(_compiled, decoder, model), _read_by(decoder, model))


def _read_by(decoder: Any, model: stim.DetectorErrorModel) -> list[int] | None:
    """Plain PyMatching solves each connected part of its graph alone, so only the parts with an
    observable count. In the memory of a CSS code, that is about half of the detectors.
    """
    kind = type(decoder)
    is_matching = package_of(kind) == "sinter" and kind.__name__ == "PyMatchingDecoder"
    if not is_matching or decoder.use_correlated_decoding:
        return None
    neighbours, waiting = defaultdict[int, list[int]](list), []
    matcher = _refusing(decoder.compile_decoder_for_dem, dem=model).matcher
    for one, other, edge in matcher.edges():
        waiting += [one] * bool(edge["fault_ids"])
        if other is not None:
            neighbours[one].append(other)
            neighbours[other].append(one)
    reached = set()
    while waiting:
        reached.add(detector := waiting.pop())
        waiting += neighbours.pop(detector, ())
    return sorted(reached)


def _compiled(decoder: Any, model: stim.DetectorErrorModel) -> Decode:
    try:
        compiled = _refusing(decoder.compile_decoder_for_dem, dem=model)
    except (NotImplementedError, AttributeError):
        if not hasattr(decoder, "decode_via_files"):
            raise
        return partial(_refusing, _via_files, decoder, model)
    decode = compiled.decode_shots_bit_packed
    return lambda rows: _refusing(decode, bit_packed_detection_event_data=rows)


def _refusing(call: Callable[..., Any], *args: Any, **options: Any) -> Any:
    try:
        return call(*args, **options)
    except ValueError as error:
        raise ValueError(f"the decoder cannot take this model: {error}") from error


def _via_files(decoder: Any, model: stim.DetectorErrorModel, detectors: Bytes) -> Bytes:
    with tempfile.TemporaryDirectory(prefix="ontiq-") as folder:
        paths = [Path(folder, name) for name in ("model.dem", "dets.b8", "obs.b8", "work")]
        model.to_file(paths[0])
        detectors.tofile(paths[1])
        paths[3].mkdir()
        decoder.decode_via_files(
            num_shots=len(detectors),
            num_dets=model.num_detectors,
            num_obs=model.num_observables,
            dem_path=paths[0],
            dets_b8_in_path=paths[1],
            obs_predictions_b8_out_path=paths[2],
            tmp_dir=paths[3],
        )
        return np.fromfile(paths[2], np.uint8).reshape(-1, num_bytes(model.num_observables))
