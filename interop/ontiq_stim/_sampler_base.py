"""What a circuit's two samplers share: taking shots, and opening one up."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ontiq._native import BRIEF, Bytes, chosen_seed, thread_count, whole_number
from ontiq._program import BLOCK, Program
from ontiq._sampling import DETECTORS, NO_BITS, Batch, ShotSource, spread_rows
from ontiq._table import unpack

from ._circuits import packed_bits
from ._numbering import NumberedShots, shot_range
from ._results import Encoding, Write
from ._shots import Request, fill_arrays, result_array, write_shots

if TYPE_CHECKING:
    from ontiq._inspect import Fault, FaultTable, Replay
    from ontiq._loss import LossPlan


Layout = tuple[bool, bool, bool]  # Whether observables are prepended, appended and separate.
PLAIN_LAYOUT = (False, False, False)

# A call for at most this many bits is small, unless a block has more bytes than the second figure.
_SMALL_BITS, _MOST_HELD_BYTES = 1 << 21, 1 << 22


class _Held(NamedTuple):
    """Packed rows to the end of a block, kept since one shot takes as long as its whole block."""

    layout: Layout | None
    first: int
    stop: int
    parts: list[tuple[Bytes, int]]  # The main rows and any separate ones, with their bits a row.


class Sampler(NumberedShots):
    """The base of both samplers."""

    _batch: Batch
    _held = _Held(None, 0, 0, [])
    _loss_plan: "LossPlan | None" = None
    _small_shots = -1  # Not yet worked out.

    def __init__(self, program: Program, seed: int | None, mode: int) -> None:
        self._program = program
        super().__init__(Batch(program, chosen_seed(seed), mode), seed)
        if program.loss:
            from ontiq._loss import LossPlan

            self._loss_plan = LossPlan.of(program, mode)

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

        >>> from ontiq_stim import compile_sampler
        >>> sampler = compile_sampler("X_ERROR(1) 0\\nM 0")
        >>> sampler.replay(7, omit=sampler.replay(7).faults).measurements.tolist()
        [False]
        """
        from ontiq._inspect import Replay

        sweep, count = NO_BITS, self._program.num_sweep_bits
        if sweep_bits is not None:
            sweep = unpack(packed_bits(sweep_bits, 1, count, "sweep_bits")[0], count).view(np.uint8)
        return self._adjusted(Replay(self._program, self.seed, shot, sweep, omit, add, tick))

    def _adjusted(self, replay: "Replay") -> "Replay":
        return replay

    def faults(self, shots: int, *, first_shot: int = 0) -> "FaultTable":
        """What fired in each of these shots, as arrays.

        >>> from ontiq_stim import compile_sampler
        >>> compile_sampler("X_ERROR(1) 0\\nM 0").faults(3).shot.tolist()
        [0, 1, 2]
        """
        from ontiq._inspect import draw_faults

        which = shot_range(first_shot, shots)
        return draw_faults(self._program, self.seed, which.start, len(which))

    def _source(self, batch: Batch, with_heralds: bool) -> ShotSource:
        """The batch, with loss if the sampler has it. Heralds are then a shot's third row."""
        if self._loss_plan:
            from ontiq._loss import LossyBatch

            return LossyBatch(batch, self._loss_plan, bool(with_heralds))
        if with_heralds:
            raise ValueError("there are heralds only with loss: give loss=True, or --loss")
        return batch

    def _arrays(
        self, batch: Batch, call: "Call", arrays: list[NDArray[Any]], with_heralds: bool
    ) -> list[NDArray[Any]]:
        """Fill arrays for the main rows and maybe the observables. Returns the heralds, or none."""
        source, shots, packed = (
            self._source(batch, with_heralds),
            call.shots,
            arrays[0].dtype == np.uint8,
        )
        widths = source.widths[len(arrays) :] if with_heralds else ()
        more = [result_array(shots, bits, packed) for bits in widths]
        fill_arrays(self._request(source, call), arrays + more)
        return more[-1:]

    def _request(self, batch: ShotSource, call: "Call") -> Request:
        shots, sweep = len(shot_range(0, call.shots)), None
        if call.sweep_bits is not None:
            sweep = packed_bits(call.sweep_bits, shots, self._program.num_sweep_bits, "sweep_bits")
        threads = thread_count(call.threads)
        first = self._claim(shots, call.first_shot)
        return Request(batch, range(first, first + shots), sweep, threads, call.client)

    def _layout(self, shots: int, layout: Layout) -> Batch:
        """The batch from which to take this many shots."""
        return self._batch

    def _most_small_shots(self) -> int:
        program, batch = self._program, self._batch
        bits = 1 + batch.num_bits + 3 * program.num_observables
        fits = BLOCK * bits <= 8 * _MOST_HELD_BYTES and not program.loss
        return min(_SMALL_BITS // bits, BLOCK * (int(BRIEF / batch.work(0)) - 2)) if fits else 0

    def _small(
        self, shots: int, first_shot: int | None, threads: int | None, layout: Layout, packed: bool
    ) -> list[NDArray[Any]] | None:
        """New arrays of shots, if they are too few to need chunks, threads or a stop flag."""
        if self._small_shots < 0:
            self._small_shots = max(0, self._most_small_shots())
        if not 0 < shots <= self._small_shots:
            return None
        if threads is not None:
            thread_count(threads)
        first = self._claim(shots, first_shot)
        held_layout, start, stop, parts = self._held
        if not (start <= first <= stop - shots and held_layout == layout):
            start, stop = first, first + shots + BLOCK - 1 & -BLOCK
            parts = self._layout(stop - start, layout).rows(start, stop - start)
            self._held = _Held(layout, start, stop, parts)
        arrays: list[NDArray[Any]] = []
        for rows, num_bits in parts:
            if packed:
                arrays.append(rows[first - start : first - start + shots].copy())
            else:
                bits = np.empty((shots, num_bits), np.bool_)
                spread_rows(rows, first - start, bits)
                arrays.append(bits)
        return arrays


class Output(NamedTuple):
    """How shots are written. The observables go apart if there is a second format."""

    formats: Sequence[str]
    prepend_observables: bool = False
    append_observables: bool = False
    heralds_format: str | None = None  # If they are written, to the last file.


class Call(NamedTuple):
    """Which shots a caller asks for and how to take them, not yet checked."""

    shots: int
    first_shot: int | None
    sweep_bits: ArrayLike | None
    threads: int | None
    client: Any


def num_sweep_bits(sampler: Sampler) -> int:
    """The length of a row of the sampler's `sweep_bits`."""
    return sampler._program.num_sweep_bits


def stream_shots(
    sampler: Sampler,
    call: Call,
    output: Output,
    files: AbstractContextManager[Sequence[Write]],
    progress: AbstractContextManager[Callable[[int], object]] | None = None,
) -> None:
    """Write shots to one file for each format. Shots are used up only once the files are open."""
    layout = output.prepend_observables, output.append_observables, len(output.formats) == 2
    batch = sampler._layout(whole_number(call.shots, "shots"), layout)
    encodings = _encodings(batch, call.shots, *output.formats)
    source = sampler._source(batch, output.heralds_format is not None)
    if output.heralds_format is not None:
        encodings[2] = Encoding(output.heralds_format, source.widths[2], "M", 0)
        encodings[2].check(call.shots)
    with ExitStack() as stack:
        writers = stack.enter_context(files)
        report = stack.enter_context(progress) if progress else None
        write_shots(sampler._request(source, call), encodings, writers, report)


def _encodings(
    batch: Batch, shots: int, format: str, obs_format: str = "01"
) -> dict[int, Encoding]:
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
    return dict(enumerate(encodings))
