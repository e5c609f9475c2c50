"""The sampler of a detector error model, with the arguments of `stim.CompiledDemSampler`."""

import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ontiq._native import Bytes, chosen_seed, thread_count, whole_number
from ontiq._sampling import ErrorBatch

from ._circuits import ModelLike, load_model, packed_bits, read_rows
from ._numbering import NumberedShots, shot_range
from ._results import Encoding, FilePath, check_distinct, open_outputs
from ._shots import Request, fill_arrays, result_array, write_shots

_ERRORS = 2  # A shot's rows are its detectors, its observables and then its errors.


class CompiledDemSampler(NumberedShots):
    """Samples a detector error model. `compile_dem_sampler` makes one."""

    _batch: ErrorBatch

    def __init__(self, model: ModelLike, seed: int | None = None) -> None:
        checked = chosen_seed(seed)
        super().__init__(ErrorBatch.of(*load_model(model)[:4], checked), seed)

    def sample(
        self,
        shots: int,
        *,
        bit_packed: bool = False,
        return_errors: bool = False,
        recorded_errors_to_replay: ArrayLike | None = None,
        threads: int | None = None,
        first_shot: int | None = None,
    ) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]:
        """The detectors, the observables, and the errors or `None`: each with a row a shot.

        >>> sampler = compile_dem_sampler("error(0) D0\\nerror(1) D1 L0")
        >>> [rows.tolist() for rows in sampler.sample(1, return_errors=True)]
        [[[False, True]], [[True]], [[False, True]]]
        """
        shots, widths, given = whole_number(shots, "shots"), self._batch.widths, None
        if recorded_errors_to_replay is not None:
            name = "recorded_errors_to_replay"
            if np.ndim(recorded_errors_to_replay) != 2:
                raise ValueError(f"{name} needs two axes: a row of errors for each shot")
            given = packed_bits(recorded_errors_to_replay, shots, widths[_ERRORS], name)
        wanted = widths if return_errors else widths[:_ERRORS]
        arrays = [result_array(shots, bits, bit_packed) for bits in wanted]
        fill_arrays(self._request(shots, first_shot, threads, given, return_errors), arrays)
        return arrays[0], arrays[1], arrays[_ERRORS] if return_errors else None

    def sample_write(
        self,
        shots: int,
        *,
        det_out_file: FilePath | None,
        det_out_format: str = "01",
        obs_out_file: FilePath | None,
        obs_out_format: str = "01",
        err_out_file: FilePath | None = None,
        err_out_format: str = "01",
        replay_err_in_file: FilePath | None = None,
        replay_err_in_format: str = "01",
        threads: int | None = None,
        first_shot: int | None = None,
    ) -> None:
        """Stream shots to those of the three files that are not `None`.

        >>> sampler = compile_dem_sampler("error(1) D1 L0")
        >>> sampler.sample_write(1, det_out_file="shots.01", obs_out_file=None)
        >>> Path("shots.01").read_text()
        '01\\n'
        """
        paths = det_out_file, obs_out_file, err_out_file
        formats = det_out_format, obs_out_format, err_out_format
        outs = {at: File(path, formats[at]) for at, path in enumerate(paths) if path is not None}
        replayed = File(replay_err_in_file, replay_err_in_format)
        stream_model(self, shots, first_shot, threads, outs, replayed)

    def _request(
        self,
        shots: int,
        first_shot: int | None,
        threads: int | None,
        given: Bytes | None,
        with_errors: bool,
    ) -> Request:
        batch, count = self._batch, thread_count(threads)
        if not with_errors:
            batch = batch._replace(widths=(*batch.widths[:_ERRORS], 0))
        first = self._claim(shots, first_shot)
        return Request(batch, range(first, first + shots), given, count, None)


class File(NamedTuple):
    """A path, and one of Stim's result formats."""

    path: FilePath | None
    format: str


def stream_model(
    sampler: CompiledDemSampler,
    shots: int,
    first_shot: int | None,
    threads: int | None,
    outs: Mapping[int, File],
    replayed: File,
    progress: AbstractContextManager[Callable[[int], object]] | None = None,
) -> None:
    """Write some of each shot's rows; a path of `None` is standard output."""
    shots, widths, given = len(shot_range(0, shots)), sampler._batch.widths, None
    encodings = {at: Encoding(out.format, widths[at], "DLM"[at], 0) for at, out in outs.items()}
    for encoding in encodings.values():
        encoding.check(shots)
    if replayed.path is not None:
        Encoding(replayed.format, widths[_ERRORS], "M", 0).check(0)
        for out in outs.values():
            check_distinct(out.path, replayed.path)
    if replayed.path is not None and shots and widths[_ERRORS]:
        path = Path(os.fsdecode(replayed.path))
        given = read_rows(path, replayed.format, widths[_ERRORS], "errors")
        if len(given) < shots:
            raise ValueError(f"{path}: it has {len(given)} rows, too few for {shots} shots")
    files = open_outputs(*(out.path for out in outs.values()))
    with files as writers, progress or nullcontext() as report:
        request = sampler._request(shots, first_shot, threads, given, _ERRORS in outs)
        write_shots(request, encodings, writers, report)


def compile_dem_sampler(model: ModelLike, seed: int | None = None) -> CompiledDemSampler:
    """A sampler of a `stim.DetectorErrorModel`, its text or a `pathlib.Path`.

    Shot i depends only on the model, the seed and i.

    >>> detectors, observables, _ = compile_dem_sampler("error(0.1) D0 D2 ^ L0").sample(1000)
    >>> detectors.shape, observables.shape
    ((1000, 3), (1000, 1))
    """
    return CompiledDemSampler(model, seed)
