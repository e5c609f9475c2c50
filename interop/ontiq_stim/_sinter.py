"""Sampling for sinter with Ontiq, and decoding with sinter's decoders."""

import secrets
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import Any

from ._loss import Loss, rules_of
from ._samplers import compile_detector_sampler

try:
    import sinter

    # sinter has no public way to reuse its decoding, postselection and counting.
    from sinter._decoding._stim_then_decode_sampler import DiskDecoder, StimThenDecodeSampler
except ImportError:
    raise ImportError("this needs sinter: install Ontiq with its `sinter` extra") from None


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """A `sinter.Sampler` for `custom_decoders`. `decoder` is a `sinter.Decoder`, or the name of
    one of sinter's built-in decoders or samplers.

    Each worker draws its own seed and samples on one thread, as sinter runs a worker to a core.
    `loss` is the samplers'. The decoder is not told which atoms were lost.
    """

    _loss: bool | Loss | None = False

    def __init__(
        self,
        decoder: Any = "pymatching",
        *,
        count_observable_error_combos: bool = False,
        count_detection_events: bool = False,
        loss: bool | Loss | None = False,
    ) -> None:
        rules_of(loss)  # To refuse it here, and not in a worker.
        self._loss = loss
        if isinstance(decoder, str):
            if decoder not in sinter.BUILT_IN_SAMPLERS:
                known = ", ".join(sinter.BUILT_IN_SAMPLERS)
                raise ValueError(f"sinter has no decoder {decoder!r}; it has {known}")
            decoder = sinter.BUILT_IN_SAMPLERS[decoder]
        if isinstance(decoder, sinter.Sampler) and (
            count_observable_error_combos or count_detection_events
        ):
            raise ValueError("only a decoder can count detection events or combinations of errors")
        self._decoder = decoder
        # sinter kills its workers, so this process removes what one was using at that moment.
        self._prefix = f"ontiq-{secrets.token_hex(8)}-"
        weakref.finalize(self, _remove_folders, self._prefix)
        self._options = {
            "count_observable_error_combos": count_observable_error_combos,
            "count_detection_events": count_detection_events,
        }

    def compiled_sampler_for_task(self, task: Any) -> Any:
        """Called by sinter in each worker."""
        sampler = self._decoder
        if not isinstance(sampler, sinter.Sampler):
            decoder = _Decoder(self._decoder, task, self._prefix)
            sampler = StimThenDecodeSampler(decoder=decoder, tmp_dir=None, **self._options)
        compiled = sampler.compiled_sampler_for_task(task)
        if not hasattr(compiled, "stim_sampler"):
            raise RuntimeError(f"Ontiq cannot replace the sampler of sinter {sinter.__version__}")
        compiled.stim_sampler = _OneThread(task.circuit, self._loss)
        return compiled


class _Decoder:
    """Gives a decoder that works only through files a folder that lasts for one batch."""

    def __init__(self, decoder: Any, task: Any, prefix: str) -> None:
        self._decoder, self._task, self._prefix = decoder, task, prefix

    def compile_decoder_for_dem(self, *, dem: Any) -> Any:
        try:
            return self._decoder.compile_decoder_for_dem(dem=dem)
        except NotImplementedError:
            return self

    def decode_shots_bit_packed(self, **data: Any) -> Any:
        with tempfile.TemporaryDirectory(prefix=self._prefix) as folder:
            on_disk = DiskDecoder(self._decoder, self._task, Path(folder))
            return on_disk.decode_shots_bit_packed(**data)


def _remove_folders(prefix: str) -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{prefix}*"):
        shutil.rmtree(folder, ignore_errors=True)


class _OneThread:
    def __init__(self, circuit: Any, loss: bool | Loss | None) -> None:
        self._sampler = compile_detector_sampler(circuit, loss=loss)
        self.sample(shots=1)  # sinter sizes its batches by time, so compile before it looks.

    def sample(self, **options: Any) -> Any:
        return self._sampler.sample(threads=1, **options)


def sinter_samplers() -> dict[str, SinterSampler]:
    """Samplers by name, for sinter's `--custom_decoders_module_function`.

    There is `ontiq-NAME` for each of sinter's own, and for each decoder `ontiq-NAME-counts`, which
    also counts detection events, and `ontiq-NAME-loss`, which loses atoms.

    >>> "ontiq-pymatching" in sinter_samplers()
    True
    """
    samplers = {f"ontiq-{name}": SinterSampler(name) for name in sinter.BUILT_IN_SAMPLERS}
    for name in sinter.BUILT_IN_DECODERS:
        samplers[f"ontiq-{name}-counts"] = SinterSampler(name, count_detection_events=True)
        samplers[f"ontiq-{name}-loss"] = SinterSampler(name, loss=True)
    return samplers
