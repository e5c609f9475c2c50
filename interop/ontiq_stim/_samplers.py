"""The measurement and detector samplers, with Stim's arguments."""

import os
import threading
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ontiq._model import unpack
from ontiq._native import SHOTS, chosen_seed, thread_count, whole_number
from ontiq._program import Program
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

from ._reading import CircuitLike, InitialLike, load_with_initial, packed_bits
from ._results import Encoding, Write, check_distinct, open_output
from ._shots import Request, fill_arrays, result_array, write_shots

if TYPE_CHECKING:
    from ontiq._inspect import Fault, FaultTable, Replay

FilePath = str | os.PathLike[str]

# Making a symptom table takes about as long as this many shots take without one.
_SHOTS_FOR_A_TABLE = 1 << 15


class _Sampler:
    """What both samplers share: numbered shots, and ways to open one up."""

    def __init__(self, program: Program, seed: int | None, mode: int) -> None:
        self._program = program
        self._batch = Batch(program, chosen_seed(seed), mode)
        self._next_shot = 0
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with seed {self.seed}, at shot {self.next_shot}>"

    @property
    def seed(self) -> int:
        """The seed that was given, or else the one that was drawn."""
        return self._batch.seed

    @property
    def next_shot(self) -> int:
        """The first shot of the next call that has no `first_shot`."""
        return self._next_shot

    def replay(
        self,
        shot: int,
        *,
        tick: int | None = None,
        omit: "Iterable[Fault]" = (),
        add: "Iterable[Fault]" = (),
        sweep_bits: ArrayLike | None = None,
    ) -> "Replay":
        """Run one shot again, alone, with the same coins.

        `omit` leaves out some of its faults and `add` puts in others. `tick` chooses when `state`
        is taken. `sweep_bits` is the row that the shot was sampled with.
        """
        from ontiq._inspect import Replay

        sweep, count = NO_BITS, self._program.num_sweep_bits
        if sweep_bits is not None:
            sweep = unpack(packed_bits(sweep_bits, 1, count, "sweep_bits")[0], count).view(np.uint8)
        return self._adjusted(Replay(self._program, self.seed, shot, sweep, omit, add, tick))

    def _adjusted(self, replay: "Replay") -> "Replay":
        return replay

    def faults(self, shots: int, *, first_shot: int = 0) -> "FaultTable":
        """What fired in each of these shots, as arrays."""
        from ontiq._inspect import draw_faults

        which = _shot_range(first_shot, shots)
        return draw_faults(self._program, self.seed, which.start, len(which))

    def _request(self, batch: Batch, call: "Call") -> Request:
        """Check the arguments and only then use up the shots, if `first_shot` is not given."""
        shots, first_shot, sweep_bits, threads, client = call
        count, sweep = len(_shot_range(0, shots)), None
        if sweep_bits is not None:
            sweep = packed_bits(sweep_bits, count, self._program.num_sweep_bits, "sweep_bits")
        threads = thread_count(threads)
        with self._lock:
            which = _shot_range(self._next_shot if first_shot is None else first_shot, count)
            if first_shot is None:
                self._next_shot = which.stop
        return Request(batch, which, sweep, threads, client)

    def _layout(self, shots: int, prepend: bool, append: bool, separate: bool) -> Batch:
        return self._batch


class Output(NamedTuple):
    """How shots are written. The observables go apart if there is a second format."""

    formats: Sequence[str]
    prepend_observables: bool = False
    append_observables: bool = False


class Call(NamedTuple):
    """Which shots a caller asks for and how to take them, not yet checked."""

    shots: int
    first_shot: int | None
    sweep_bits: ArrayLike | None
    threads: int | None
    client: Any


def num_sweep_bits(sampler: _Sampler) -> int:
    """The length of a row of the sampler's `sweep_bits`."""
    return sampler._program.num_sweep_bits


def stream_shots(
    sampler: _Sampler,
    call: Call,
    output: Output,
    files: Iterable[AbstractContextManager[Write]],
    progress: AbstractContextManager[Callable[[int], object]] | None = None,
) -> None:
    """Write shots to one file for each format. Shots are used up only once the files are open."""
    layout = output.prepend_observables, output.append_observables, len(output.formats) == 2
    batch = sampler._layout(call.shots, *layout)
    encodings = _encodings(batch, call.shots, *output.formats)
    with ExitStack() as stack:
        writers = [stack.enter_context(file) for file in files]
        report = stack.enter_context(progress) if progress else None
        write_shots(sampler._request(batch, call), encodings, writers, report)


def _shot_range(first_shot: int, shots: int) -> range:
    start = whole_number(first_shot, "first_shot")
    stop = start + whole_number(shots, "shots")
    SHOTS.check(stop)
    return range(start, stop)


class CompiledMeasurementSampler(_Sampler):
    """Samples a circuit's measurements. `compile_sampler` makes one."""

    def __init__(
        self,
        circuit: CircuitLike,
        seed: int | None = None,
        *,
        initial: InitialLike | None = None,
        skip_reference_sample: bool = False,
        reference_sample: ArrayLike | None = None,
    ) -> None:
        expect_sampling(with_reference=not skip_reference_sample and reference_sample is None)
        super().__init__(load_with_initial(circuit, initial), seed, MEASUREMENTS)
        self._own_reference = not skip_reference_sample and reference_sample is None
        if self._own_reference:
            self._batch = self._batch.against(reference_run(self._program))
        elif reference_sample is not None:
            if skip_reference_sample:
                raise ValueError("give reference_sample or skip_reference_sample, not both")
            count = self._program.num_measurements
            given = packed_bits(reference_sample, 1, count, "reference_sample")[0]
            self._batch = self._batch.against(unpack(given, count))

    def _adjusted(self, replay: "Replay") -> "Replay":
        if not self._own_reference:
            replay.measurements ^= reference_run(self._program)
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
    ) -> NDArray[Any]:
        """One row of measurements a shot.

        >>> compile_sampler("X 1\\nM 0 1").sample(2).tolist()
        [[False, True], [False, True]]
        """
        out = result_array(whole_number(shots, "shots"), self._batch.num_bits, bit_packed)
        fill_arrays(
            self._request(self._batch, Call(shots, first_shot, sweep_bits, threads, client)), [out]
        )
        return out

    def sample_bit_packed(self, shots: int) -> NDArray[Any]:
        """Stim's older name for `sample(shots, bit_packed=True)`."""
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
    ) -> None:
        """Stream shots to a file, in memory that does not grow with their number."""
        call = Call(shots, first_shot, sweep_bits, threads, client)
        stream_shots(self, call, Output([format]), [open_output(filepath)])


class CompiledDetectorSampler(_Sampler):
    """Samples a circuit's detectors and observables. `compile_detector_sampler` makes one."""

    def __init__(
        self, circuit: CircuitLike, seed: int | None = None, *, initial: InitialLike | None = None
    ) -> None:
        expect_sampling(with_reference=False)
        super().__init__(load_with_initial(circuit, initial), seed, DETECTORS)

    @cached_property
    def _symptoms(self) -> SymptomTable | None:
        return symptom_table(self._program)

    def _layout(self, shots: int, prepend: bool, append: bool, separate: bool) -> Batch:
        worthwhile = self._next_shot + whole_number(shots, "shots") >= _SHOTS_FOR_A_TABLE
        return self._batch._replace(
            symptoms=self._symptoms if worthwhile else None,
            prepend_observables=bool(prepend),
            append_observables=bool(append),
            separate_observables=bool(separate),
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
    ) -> Any:
        """One row of detectors a shot; with `separate_observables`, that and the observables.

        >>> sampler = compile_detector_sampler("X_ERROR(1) 0\\nM 0\\nDETECTOR rec[-1]")
        >>> sampler.sample(2).tolist()
        [[True], [True]]
        """
        if separate_observables and (prepend_observables or append_observables):
            raise ValueError(
                "separate_observables cannot go with append_observables or prepend_observables"
            )
        apart = separate_observables or obs_out is not None
        batch = self._layout(shots, prepend_observables, append_observables, apart)
        shots = whole_number(shots, "shots")
        arrays = [result_array(shots, batch.num_bits, bit_packed, dets_out, "dets_out")]
        if apart:
            count = batch.num_separate_bits
            arrays.append(result_array(shots, count, bit_packed, obs_out, "obs_out"))
        fill_arrays(
            self._request(batch, Call(shots, first_shot, sweep_bits, threads, client)), arrays
        )
        return tuple(arrays) if separate_observables else arrays[0]

    def sample_bit_packed(
        self, shots: int, *, prepend_observables: bool = False, append_observables: bool = False
    ) -> Any:
        """Stim's older name for `sample(shots, bit_packed=True)`."""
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
    ) -> None:
        """Stream shots to a file, in memory that does not grow with their number."""
        paths = [filepath] if obs_out_filepath is None else [filepath, obs_out_filepath]
        check_distinct(*paths)
        call = Call(shots, first_shot, sweep_bits, threads, client)
        formats = [format, obs_out_format][: len(paths)]
        output = Output(formats, prepend_observables, append_observables)
        stream_shots(self, call, output, map(open_output, paths))


def _encodings(batch: Batch, shots: int, format: str, obs_format: str = "01") -> list[Encoding]:
    """How to write the main rows and, if they are separate, the observables."""
    program = batch.program
    if batch.prepend_observables + batch.append_observables + batch.separate_observables > 1:
        raise ValueError("observables can be prepended, appended or written apart: choose one")
    if batch.mode != DETECTORS:
        encodings = [Encoding(format, batch.num_bits, "M", 0)]
    elif batch.prepend_observables:
        encodings = [Encoding(format, batch.num_bits, "LD", program.num_observables)]
    else:
        encodings = [Encoding(format, batch.num_bits, "DL", program.num_detectors)]
    if batch.separate_observables:
        encodings.append(Encoding(obs_format, program.num_observables, "L", 0))
    for encoding in encodings:
        encoding.check(whole_number(shots, "shots"))
    return encodings


def compile_sampler(
    circuit: CircuitLike,
    seed: int | None = None,
    *,
    initial: InitialLike | None = None,
    skip_reference_sample: bool = False,
    reference_sample: ArrayLike | None = None,
) -> CompiledMeasurementSampler:
    """A sampler of the measurements of a `stim.Circuit`, circuit text or `pathlib.Path`.

    Shot i depends only on the circuit, `initial`, the seed and i. `initial` is a tableau (fresh
    coins in each shot) or an ontic state (hidden values fixed).
    """
    return CompiledMeasurementSampler(
        circuit,
        seed,
        initial=initial,
        skip_reference_sample=skip_reference_sample,
        reference_sample=reference_sample,
    )


def compile_detector_sampler(
    circuit: CircuitLike, seed: int | None = None, *, initial: InitialLike | None = None
) -> CompiledDetectorSampler:
    """A sampler of detectors and observables. For one seed, its shots are `compile_sampler`'s."""
    return CompiledDetectorSampler(circuit, seed, initial=initial)
