"""Sampling for sinter with Ontiq, and decoding with sinter's decoders."""

import tempfile
from pathlib import Path
from typing import Any

from ._samplers import compile_detector_sampler

try:
    import sinter

    # sinter has no public way to reuse its decoding, postselection and counting.
    from sinter._decoding._stim_then_decode_sampler import StimThenDecodeSampler
except ImportError:
    raise ImportError("this needs sinter: install Ontiq with its `sinter` extra") from None


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """A `sinter.Sampler` for `custom_decoders`. `decoder` is a `sinter.Decoder` or its name.

    Each worker draws its own seed and samples on one thread, as sinter runs a worker to a core.
    """

    def __init__(
        self,
        decoder: Any = "pymatching",
        *,
        count_observable_error_combos: bool = False,
        count_detection_events: bool = False,
    ) -> None:
        if isinstance(decoder, str):
            if decoder not in sinter.BUILT_IN_DECODERS:
                known = ", ".join(sinter.BUILT_IN_DECODERS)
                raise ValueError(f"sinter has no decoder {decoder!r}; it has {known}")
            decoder = sinter.BUILT_IN_DECODERS[decoder]
        self._options = {
            "decoder": decoder,
            "count_observable_error_combos": count_observable_error_combos,
            "count_detection_events": count_detection_events,
        }

    def compiled_sampler_for_task(self, task: Any) -> Any:
        """Called by sinter in each worker."""
        folder = tempfile.TemporaryDirectory()  # For decoders that work only through files.
        decoding = StimThenDecodeSampler(**self._options, tmp_dir=Path(folder.name))
        compiled = decoding.compiled_sampler_for_task(task)
        if not hasattr(compiled, "stim_sampler"):
            raise RuntimeError(f"Ontiq cannot replace the sampler of sinter {sinter.__version__}")
        compiled.stim_sampler = _OneThread(task.circuit, folder)
        return compiled


class _OneThread:
    def __init__(self, circuit: Any, folder: object) -> None:
        self._sampler = compile_detector_sampler(circuit)
        self._folder = folder  # It is removed when the sampler goes.
        self.sample(shots=1)  # sinter sizes its batches by time, so compile before it looks.

    def sample(self, **options: Any) -> Any:
        return self._sampler.sample(threads=1, **options)


def sinter_samplers() -> dict[str, SinterSampler]:
    """`ontiq-NAME` for each of sinter's decoders, for `--custom_decoders_module_function`."""
    return {f"ontiq-{name}": SinterSampler(name) for name in sinter.BUILT_IN_DECODERS}
