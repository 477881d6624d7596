"""Runs a design over a grid, in seeded pieces whose results do not depend on who runs them."""

import inspect
import itertools
import pickle
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from replib.core.arrays import Floats, Integers
from replib.core.checks import is_whole, whole
from replib.core.errors import ReplibError, quoted, suggestion
from replib.core.threads import blas_threads_for
from replib.simulation import cluster
from replib.simulation.result import RESERVED, Simulation

Design = Callable[..., Mapping[str, Any]]
_DRAWS_PER_PIECE = 25
_DRAW_FAILURES = (ReplibError, np.linalg.LinAlgError, ArithmeticError)
_NOT_A_NUMBER = "A statistic was NaN."


@dataclass(frozen=True)
class _Piece:
    """Consecutive draws at one point of the grid."""

    point: int
    parameters: dict[str, Any]
    draws: range


@dataclass(frozen=True)
class _Drawn:
    """The numbers of some successful draws, their statistics by name, and the failures by reason."""

    numbers: Integers
    columns: dict[str, Floats]
    failures: Counter[str]


def simulate(
    design: Design,
    grid: Mapping[str, Any] | None = None,
    *,
    draws: int,
    seed: int,
    batch: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> Simulation:
    """Repeat an experiment at every point of a grid, and summarise it with Monte Carlo errors.

    Parameters
    ----------
    design
        ``design(rng, **point)`` makes one draw and returns numbers by name. A draw fails if it raises a
        ``ReplibError`` or a numerical error, or returns NaN. Failures are counted and left out.
    grid
        Values by parameter; every combination is run. A value that is not a list, range or array is held
        fixed. Every point sees the same random numbers, so it does not depend on the rest of the grid.
    draws, seed
        How many draws at each point, and what fixes them.
    batch
        Make this many draws in each call, as ``design(rng, size=..., **point)`` returning arrays of that
        length. It bounds the memory in use, and is part of what fixes the random numbers.
    workers
        Processes to use, through joblib; -1 for all cores. The results are the same for any number.
    scheduler
        The address of a Dask scheduler, whose workers then make the draws, with the same results.
    progress
        Show a bar. By default, only on a terminal.

    Returns
    -------
    Simulation
        Each successful draw, and a summary of each statistic at each point.

    Raises
    ------
    ReplibError
        If the design cannot be called with the grid, does not return numbers by name, or fails every time.

    Notes
    -----
    Draw d, counted from 0, gets ``default_rng(SeedSequence(seed, spawn_key=(d,)))``, and a batch gets the
    generator of its first draw. docs/reference/simulation.md has more.

    Examples
    --------
    >>> import replib as rl
    >>> def sample_mean(rng, n):
    ...     return {"rejects": abs(rng.standard_normal(n).mean()) * n**0.5 > 1.96}
    >>> row = rl.simulate(sample_mean, {"n": [10, 100]}, draws=400, seed=1).at("rejects", n=100)
    >>> print(f"{row['mean']:.4f} ({row['mean_error']:.3f})")
    0.0425 (0.010)
    """
    whole("draws", draws, 2)
    whole("seed", seed)
    whole("batch", 1 if batch is None else batch, 1)
    if not is_whole(workers) or (workers < 1 and workers != -1):
        raise ReplibError(f"workers={workers!r} must be a whole number, at least 1, or -1 for all cores.")
    if scheduler is not None and workers != 1:
        raise ReplibError(
            "With scheduler=, the cluster decides how many workers there are. Leave workers= out."
        )
    fixed, points = _grid_points(design, grid or {}, batch)
    size = batch or _DRAWS_PER_PIECE
    pieces = [
        _Piece(position, fixed | point, range(start, min(start + size, draws)))
        for position, point in enumerate(points)
        for start in range(0, draws, size)
    ]
    if scheduler is None:
        results = _run_all(design, pieces, seed, batch is not None, workers)
    else:
        results = _run_remotely(design, pieces, seed, batch is not None, scheduler)
    if progress or (progress is None and sys.stderr.isatty()):
        from rich.console import Console
        from rich.progress import track

        results = iter(
            track(results, "Simulating", len(pieces), console=Console(stderr=True), transient=True)
        )
    by_point: list[list[_Drawn]] = [[] for _ in points]
    with blas_threads_for(0):  # set once here, it costs the pieces nothing
        for drawn, piece in zip(results, pieces, strict=True):
            by_point[piece.point].append(drawn)
    merged = [_merged(each) for each in by_point]
    if not any(each.columns for each in merged):
        reason = merged[0].failures.most_common(1)[0][0]
        raise ReplibError(f"Every draw failed. The commonest reason: {reason}")
    frames = [pd.DataFrame(each.columns, each.numbers) for each in merged]
    return Simulation(points, frames, [each.failures for each in merged])


def _grid_points(
    design: Design, grid: Mapping[str, Any], batch: int | None
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The parameters held fixed, and each combination of the others."""
    if not callable(design) or not isinstance(grid, Mapping):
        raise ReplibError(
            "simulate() takes a function design(rng, ...) and a dict of its parameters' values."
        )
    signature = inspect.signature(design)
    try:
        signature.bind(None, **grid, **({} if batch is None else {"size": batch}))
    except TypeError as error:
        unknown = [name for name in grid if name not in signature.parameters]
        hint = suggestion(unknown[0], list(signature.parameters)[1:]) if unknown else ""
        raise ReplibError(
            f"The design cannot be called with this grid: {error}. {hint} "
            "It takes size= exactly when batch= is given."
        ) from None
    varied = {
        name: list(values)
        for name, values in grid.items()
        if isinstance(values, list | range | np.ndarray | pd.Index | pd.Series)
    }
    if clashes := RESERVED.intersection(varied):
        raise ReplibError(f"{quoted(sorted(clashes))} names a column of the results. Rename that parameter.")
    if empty := [name for name, values in varied.items() if not values]:
        raise ReplibError(f"The grid has no values for {quoted(empty)}.")
    points = [dict(zip(varied, values, strict=True)) for values in itertools.product(*varied.values())]
    return {name: value for name, value in grid.items() if name not in varied}, points


def _run_all(
    design: Design, pieces: Iterable[_Piece], seed: int, batched: bool, workers: int
) -> Iterator[_Drawn]:
    if workers == 1:
        return (_run(design, piece, seed, batched) for piece in pieces)
    from joblib import Parallel, delayed

    return Parallel(workers, return_as="generator")(delayed(_run)(design, p, seed, batched) for p in pieces)


def _run_remotely(
    design: Design, pieces: list[_Piece], seed: int, batched: bool, scheduler: str
) -> Iterator[_Drawn]:
    # The grid's values travel with the design, once, since one of them may be a whole data set.
    parameters = {piece.point: piece.parameters for piece in pieces}
    shared = (cluster.pickled(design, parameters), seed, batched)
    bare = (_Piece(piece.point, {}, piece.draws) for piece in pieces)
    early, due = {}, 0
    for position, result in cluster.run_on_cluster(scheduler, _run_sent, shared, bare):
        early[position] = result
        while due in early:
            yield early.pop(due)
            due += 1


def _run_sent(shared: tuple[bytes, int, bool], piece: _Piece) -> _Drawn:
    sent, seed, batched = shared
    design, parameters = pickle.loads(sent)
    return _run(design, _Piece(piece.point, parameters[piece.point], piece.draws), seed, batched)


def _run(design: Design, piece: _Piece, seed: int, batched: bool) -> _Drawn:
    failures: Counter[str] = Counter()
    calls = [piece.draws] if batched else [range(draw, draw + 1) for draw in piece.draws]
    numbers, outcomes = [np.arange(0)], []
    with blas_threads_for(0):  # the order of a threaded sum would depend on the number of workers
        for draws in calls:
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(draws.start,)))
            try:
                outcome = design(rng, **piece.parameters, **({"size": len(draws)} if batched else {}))
            except _DRAW_FAILURES as error:
                failures[str(error) or type(error).__name__] += len(draws)
                continue
            outcomes.append(_as_columns(outcome, len(draws)))
            numbers.append(np.arange(draws.start, draws.stop))
    columns, made = _end_to_end(outcomes), np.concatenate(numbers)
    if (incomplete := np.isnan(list(columns.values())).any(axis=0)).any():
        failures[_NOT_A_NUMBER] += int(incomplete.sum())
        columns, made = {name: values[~incomplete] for name, values in columns.items()}, made[~incomplete]
    return _Drawn(made, columns, failures)


def _merged(pieces: list[_Drawn]) -> _Drawn:
    return _Drawn(
        np.concatenate([piece.numbers for piece in pieces]),
        _end_to_end([piece.columns for piece in pieces if len(piece.numbers)]),
        sum((piece.failures for piece in pieces), Counter[str]()),
    )


def _end_to_end(outcomes: list[dict[str, Floats]]) -> dict[str, Floats]:
    names = outcomes[0].keys() if outcomes else ()
    if any(outcome.keys() != names for outcome in outcomes):
        raise ReplibError("The design must return the same names in every draw at one point of the grid.")
    return {name: np.concatenate([outcome[name] for outcome in outcomes]) for name in names}


def _as_columns(outcome: object, size: int) -> dict[str, Floats]:
    if not isinstance(outcome, Mapping | pd.Series) or not len(outcome):
        raise ReplibError(f"The design must return a dict of numbers by name, not {type(outcome).__name__}.")
    columns = {}
    for name, values in outcome.items():
        try:
            columns[name] = np.array(values, dtype=float).reshape(size)
        except (TypeError, ValueError):
            raise ReplibError(f"The design must return one number per draw for '{name}'.") from None
    return columns
