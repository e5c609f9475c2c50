"""The measurement and detector samplers, with Stim's arguments."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ontiq._native import Bits, Remembered, whole_number
from ontiq._program import BLOCK
from ontiq._sampling import (
    DETECTORS,
    MEASUREMENTS,
    NO_BITS,
    Batch,
    SymptomTable,
    expect_sampling,
    reference_run,
    symptom_table,
)
from ontiq._table import unpack

from ._circuits import CircuitLike, packed_bits
from ._loss import Loss, rules_of
from ._results import FilePath, open_outputs
from ._sampler_base import PLAIN_LAYOUT, Call, Layout, Output, Sampler, stream_shots
from ._shots import result_array
from ._states import InitialLike, load_with_initial

if TYPE_CHECKING:
    from ontiq._inspect import Replay


# Making a symptom table takes about as long as this many shots take without one.
_SHOTS_FOR_A_TABLE = 1 << 15


class CompiledMeasurementSampler(Sampler):
    """Samples a circuit's measurements. `compile_sampler` makes one."""

    def __init__(
        self,
        circuit: CircuitLike,
        seed: int | None = None,
        *,
        initial: InitialLike | None = None,
        skip_reference_sample: bool = False,
        reference_sample: ArrayLike | None = None,
        loss: bool | Loss | None = False,
    ) -> None:
        expect_sampling(with_reference=not skip_reference_sample and reference_sample is None)
        super().__init__(
            load_with_initial(circuit, initial, loss=rules_of(loss)), seed, MEASUREMENTS
        )
        self._own_reference = not skip_reference_sample and reference_sample is None
        if self._own_reference:
            self._batch = self._batch.against(self._reference())
        elif reference_sample is not None:
            if skip_reference_sample:
                raise ValueError("give reference_sample or skip_reference_sample, not both")
            count = self._program.num_measurements
            given = packed_bits(reference_sample, 1, count, "reference_sample")[0]
            self._batch = self._batch.against(unpack(given, count))

    def _reference(self) -> Bits:
        if self._loss_plan:
            return self._loss_plan.reference.measurements.view(np.bool_)
        return reference_run(self._program)

    def _adjusted(self, replay: "Replay") -> "Replay":
        if not self._own_reference:
            replay.measurements ^= self._reference()
            replay.measurements ^= self._batch.reference_measurements()
        return replay

    def sample(
        self,
        shots: int,
        *,
        bit_packed: bool = False,
        threads: int | None = None,
        first_shot: int | None = None,
        sweep_bits: ArrayLike | None = None,
        client: Any = None,
        return_heralds: bool = False,
    ) -> Any:
        """One row of measurements a shot; with `return_heralds`, that and which were of lost atoms.

        >>> compile_sampler("X 1\\nM 0 1").sample(2).tolist()
        [[False, True], [False, True]]
        """
        shots = whole_number(shots, "shots")
        plain = sweep_bits is None and client is None and not return_heralds
        if plain and (small := self._small(shots, first_shot, threads, PLAIN_LAYOUT, bit_packed)):
            return small[0]
        out = result_array(shots, self._batch.num_bits, bit_packed)
        call = Call(shots, first_shot, sweep_bits, threads, client)
        heralds = self._arrays(self._batch, call, [out], return_heralds)
        return (out, *heralds) if heralds else out

    def sample_bit_packed(self, shots: int) -> Any:
        """Stim's older name for `sample(shots, bit_packed=True)`.

        >>> compile_sampler("X 1\\nM 0 1").sample_bit_packed(2).tolist()
        [[2], [2]]
        """
        return self.sample(shots, bit_packed=True)

    def sample_write(
        self,
        shots: int,
        *,
        filepath: FilePath,
        format: str = "01",
        threads: int | None = None,
        first_shot: int | None = None,
        sweep_bits: ArrayLike | None = None,
        client: Any = None,
        heralds_out_filepath: FilePath | None = None,
        heralds_out_format: str = "01",
    ) -> None:
        """Stream shots to a file, in memory that does not grow with their number.

        >>> compile_sampler("X 1\\nM 0 1").sample_write(1, filepath="shots.01")
        >>> np.loadtxt("shots.01", str).item()
        '01'
        """
        call = Call(shots, first_shot, sweep_bits, threads, client)
        paths, heralds = _with_heralds([filepath], heralds_out_filepath, heralds_out_format)
        stream_shots(self, call, Output([format], heralds_format=heralds), open_outputs(*paths))


class CompiledDetectorSampler(Sampler):
    """Samples a circuit's detectors and observables. `compile_detector_sampler` makes one."""

    def __init__(
        self,
        circuit: CircuitLike,
        seed: int | None = None,
        *,
        initial: InitialLike | None = None,
        loss: bool | Loss | None = False,
    ) -> None:
        expect_sampling(with_reference=False)
        super().__init__(load_with_initial(circuit, initial, loss=rules_of(loss)), seed, DETECTORS)
        self._shots_taken = 0

    @Remembered
    def _symptoms(self) -> SymptomTable | None:
        return symptom_table(self._program)

    def _layout(self, shots: int, layout: Layout) -> Batch:
        self._shots_taken += max(shots, BLOCK)
        symptoms = self._symptoms if self._shots_taken >= _SHOTS_FOR_A_TABLE else None
        prepend, append, separate = map(bool, layout)
        return Batch(
            self._program, self.seed, DETECTORS, NO_BITS, prepend, append, separate, symptoms
        )

    def sample(
        self,
        shots: int,
        *,
        prepend_observables: bool = False,
        append_observables: bool = False,
        separate_observables: bool = False,
        bit_packed: bool = False,
        dets_out: NDArray[Any] | None = None,
        obs_out: NDArray[Any] | None = None,
        threads: int | None = None,
        first_shot: int | None = None,
        sweep_bits: ArrayLike | None = None,
        client: Any = None,
        return_heralds: bool = False,
    ) -> Any:
        """One row of detectors a shot; then, if asked for, the observables and the heralds of loss.

        >>> sampler = compile_detector_sampler("X_ERROR(1) 0\\nM 0\\nDETECTOR rec[-1]")
        >>> sampler.sample(2).tolist()
        [[True], [True]]
        """
        if separate_observables and (prepend_observables or append_observables):
            raise ValueError(
                "separate_observables cannot go with append_observables or prepend_observables"
            )
        apart = separate_observables or obs_out is not None
        shots, layout = (
            whole_number(shots, "shots"),
            (prepend_observables, append_observables, apart),
        )
        plain = sweep_bits is None and client is None and dets_out is None and obs_out is None
        if (
            plain
            and not return_heralds
            and (small := self._small(shots, first_shot, threads, layout, bit_packed))
        ):
            return tuple(small) if separate_observables else small[0]
        batch = self._layout(shots, layout)
        arrays = [result_array(shots, batch.num_bits, bit_packed, dets_out, "dets_out")]
        if apart:
            count = batch.widths[1]
            arrays.append(result_array(shots, count, bit_packed, obs_out, "obs_out"))
            if np.shares_memory(arrays[0], arrays[1]):
                raise ValueError("dets_out and obs_out overlap, so one would overwrite the other")
        call = Call(shots, first_shot, sweep_bits, threads, client)
        heralds = self._arrays(batch, call, arrays, return_heralds)
        results = (*arrays[: 1 + bool(separate_observables)], *heralds)
        return results if len(results) > 1 else results[0]

    def sample_bit_packed(
        self, shots: int, *, prepend_observables: bool = False, append_observables: bool = False
    ) -> Any:
        """Stim's older name for `sample(shots, bit_packed=True)`.

        >>> sampler = compile_detector_sampler("X_ERROR(1) 0\\nM 0\\nDETECTOR rec[-1]")
        >>> sampler.sample_bit_packed(2).tolist()
        [[1], [1]]
        """
        return self.sample(
            shots,
            prepend_observables=prepend_observables,
            append_observables=append_observables,
            bit_packed=True,
        )

    def sample_write(
        self,
        shots: int,
        *,
        filepath: FilePath,
        format: str = "01",
        obs_out_filepath: FilePath | None = None,
        obs_out_format: str = "01",
        prepend_observables: bool = False,
        append_observables: bool = False,
        threads: int | None = None,
        first_shot: int | None = None,
        sweep_bits: ArrayLike | None = None,
        client: Any = None,
        heralds_out_filepath: FilePath | None = None,
        heralds_out_format: str = "01",
    ) -> None:
        """Stream shots to a file, in memory that does not grow with their number.

        >>> sampler = compile_detector_sampler("X_ERROR(1) 0\\nM 0\\nDETECTOR rec[-1]")
        >>> sampler.sample_write(1, filepath="shots.dets", format="dets")
        >>> np.loadtxt("shots.dets", str).tolist()
        ['shot', 'D0']
        """
        paths = [filepath] if obs_out_filepath is None else [filepath, obs_out_filepath]
        call = Call(shots, first_shot, sweep_bits, threads, client)
        formats = [format, obs_out_format][: len(paths)]
        paths, heralds = _with_heralds(paths, heralds_out_filepath, heralds_out_format)
        output = Output(formats, prepend_observables, append_observables, heralds)
        stream_shots(self, call, output, open_outputs(*paths))


def _with_heralds(
    paths: list[FilePath], path: FilePath | None, format: str
) -> tuple[list[FilePath], str | None]:
    return (paths, None) if path is None else ([*paths, path], format)


def compile_sampler(
    circuit: CircuitLike,
    seed: int | None = None,
    *,
    initial: InitialLike | None = None,
    skip_reference_sample: bool = False,
    reference_sample: ArrayLike | None = None,
    loss: bool | Loss | None = False,
) -> CompiledMeasurementSampler:
    """A sampler of the measurements of a `stim.Circuit`, circuit text or `pathlib.Path`.

    Shot i depends only on the circuit, `initial`, the seed and i. `initial` is a tableau (fresh
    coins in each shot) or an ontic state (hidden values fixed). With `loss`, tags such as
    `I_ERROR[loss](p)` lose atoms.

    >>> sampler = compile_sampler("H 0\\nCX 0 1\\nM 0 1", seed=5)
    >>> all(first == second for first, second in sampler.sample(100))
    True
    """
    return CompiledMeasurementSampler(
        circuit,
        seed,
        initial=initial,
        skip_reference_sample=skip_reference_sample,
        reference_sample=reference_sample,
        loss=loss,
    )


def compile_detector_sampler(
    circuit: CircuitLike,
    seed: int | None = None,
    *,
    initial: InitialLike | None = None,
    loss: bool | Loss | None = False,
) -> CompiledDetectorSampler:
    """A sampler of detectors and observables. For one seed, its shots are `compile_sampler`'s.

    >>> compile_detector_sampler("M 0\\nDETECTOR rec[-1]").sample(1000).shape
    (1000, 1)
    """
    return CompiledDetectorSampler(circuit, seed, initial=initial, loss=loss)
