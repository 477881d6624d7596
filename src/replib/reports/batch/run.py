"""``replib batch``: do the runs that are not yet done, and sum them all up."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from replib.core.errors import ReplibError, counted
from replib.reports.batch.folder import INDEX, BatchFolder, Outcome, claimed
from replib.reports.batch.inputs import Inputs, with_paths
from replib.reports.batch.plan import Plan, Specification, read_plan, shown
from replib.reports.batch.remote import run_remotely
from replib.reports.batch.summary import describe, failures, write_summary
from replib.reports.batch.workers import run_here
from replib.reports.files import shareable_path
from replib.reports.ledger.batch_numbers import estimates_in
from replib.reports.running.execution import Run
from replib.reports.running.review import remarks_on
from replib.reports.running.threads import terminated_as_interrupted
from replib.reports.site.standalone import render_standalone
from replib.reports.terminal import print_problems


def run_batch(
    path: Path,
    out: Path,
    console: Console,
    *,
    jobs: int | None = None,
    time_limit: int | None = None,
    scheduler: str | None = None,
    check_only: bool = False,
    rerun: bool = False,
) -> bool:
    """Whether every run finished and all its claims held. An interruption is raised once all is tidy."""
    if scheduler is not None and jobs is not None:
        raise ReplibError("With --scheduler, the cluster decides how many runs go at once. Leave --jobs out.")
    plan = read_plan(path)
    plan = replace(plan, time_limit=time_limit or plan.time_limit)
    inputs, out = Inputs(plan), out.expanduser().resolve()
    stored = BatchFolder(out)
    earlier = {
        run.name: stored.finished(run.name, inputs.fingerprint(run), inputs.hold)
        for run in ([] if rerun else plan.runs)
    }
    outcomes = {name: outcome for name, outcome in earlier.items() if outcome is not None}
    pending = [run for run in plan.runs if run.name not in outcomes]
    count = f"{counted(len(plan.runs), 'run')} of {plan.source.name}"
    console.print(f"{count}: {len(outcomes):,} up to date, {len(pending):,} to do.", *plan.notes)
    if check_only:
        return True

    with claimed(out) as folder, terminated_as_interrupted():
        finished = (
            run_here(plan, inputs, pending, jobs)
            if scheduler is None or not pending
            else run_remotely(plan, inputs, pending, scheduler)
        )
        folder.withdraw_summary()
        for run in pending:
            folder.forget(run.name)
        try:
            with closing(finished), _progress(console) as progress:
                bar = progress.add_task("", total=len(pending))
                for done, (position, result) in enumerate(finished, 1):
                    run = pending[position]
                    outcome = outcomes[run.name] = _keep(plan, run, result, inputs, folder)
                    status = outcome.status if outcome.status == "ok" else outcome.status.upper()
                    console.print(f"[{done}/{len(pending)}] {status:8} {run.label}  ({result.seconds:.0f} s)")
                    progress.advance(bar)
            folder.keep_only({name for name, outcome in outcomes.items() if outcome.has_page})
        finally:
            ordered = [outcomes.get(run.name, Outcome("not run")) for run in plan.runs]
            remarks = dict.fromkeys(note for outcome in ordered for note in outcome.notes)
            notes = write_summary(plan, ordered, out, [*remarks, *inputs.changes()])
    print_problems(console, failures(plan, ordered))
    console.print(f"\n{describe(ordered)}", *notes, sep="\n")
    console.print(f"Open {out / INDEX}")
    return all(outcome.status == "ok" for outcome in ordered)


def _keep(plan: Plan, run: Specification, result: Run, inputs: Inputs, folder: BatchFolder) -> Outcome:
    if result.notebook is None:
        return Outcome("failed", result.failure)
    if problems := remarks_on(result.notebook, "problems"):
        return Outcome("failed", " ".join(problems))
    # Values, not labels: a page outlives a change of label.
    settings = {name: shown(value) for name, value in run.parameters.items() if name not in plan.fixed}
    paths = {text: shareable_path(path, folder.runs) for text, path in inputs.named(run).items()}
    stated = with_paths(dict(run.parameters), paths)
    try:
        written = render_standalone(
            plan.source, result.notebook, run.name, parameters=stated, settings=settings, index=f"../{INDEX}"
        )
        notes = [*written.page.faults, *written.page.notes, *inputs.limits(result.footprint)]
        outcome = Outcome.of(estimates_in(result.notebook), written.page.score.claims, notes)
    except ReplibError as error:
        return Outcome("failed", str(error))
    folder.save(run.name, inputs.fingerprint(run), inputs.record(run, result.footprint), written, outcome)
    return outcome


def _progress(console: Console) -> Progress:
    columns = (TextColumn("Running"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)
