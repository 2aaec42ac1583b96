"""What a study will cost, before anything is stored."""

import time
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import fmean

from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.stopping import EarlyStopping
from paretolab.core.errors import UndefinedError
from paretolab.core.indicators.hypervolume import Hypervolume
from paretolab.core.indicators.scoring import context_for, score
from paretolab.core.parts import catalogue
from paretolab.core.parts.part import part_from
from paretolab.core.population import unpack
from paretolab.core.running.optimizer import RunLoop, one_thread
from paretolab.core.running.setting import Setting
from paretolab.importing.placement import place
from paretolab.scheduler.replacing import replacement_notes
from paretolab.scheduler.words import plan_text
from paretolab.storage.database import Database
from paretolab.storage.layout import read_layout
from paretolab.storage.records import EntryRecord, InstanceRecord, StudyRecord
from paretolab.storage.sizes import run_bytes
from paretolab.storage.stopping import CellSize
from paretolab.storage.submission import stored_progress, unchanged_id
from paretolab.workers.local_pool import job_count

_Cell = tuple[InstanceRecord, EntryRecord]

_TRIALS_PER_ALGORITHM = 6
_TRIAL_GENERATIONS = 10
_LARGEST_TRIAL_POPULATION = 2000
_ARRAY_BYTES = 168


@dataclass(frozen=True)
class Plan:
    """The size of a study, and what is left to do."""

    name: str
    algorithms: int
    problems: int
    runs: int
    done: int
    """Runs whose results are stored already, by this study or another."""
    cpu_seconds: float
    """A rough estimate for the runs that are left, except the `unestimated`."""
    unestimated: int
    """Runs that no trial was made for: planning never runs users' code, or huge populations."""
    notes: list[str]
    early_stopping: EarlyStopping | None = None
    """With `stop_early`. The runs and the time are then the most that the rule may ask for."""
    disk_bytes: int = 0
    """A rough estimate of what the runs that are left add to this database."""

    def __repr__(self) -> str:
        return plan_text(self, job_count(None))


def plan_study(db: Database, study: StudyRecord) -> Plan:
    """Count the runs. Their time comes from stored runs of the same cell, or short trials."""
    early = None
    if study.options.looks:
        study, early = _as_far_as_stopped(db, study)
    stored = stored_progress(db, study)
    done, seconds, unestimated = 0, 0.0, 0
    untried: dict[str, list[_Cell]] = defaultdict(list)
    for instance in study.instances:
        for entry in instance.entries:
            if known := stored.get(entry.cell_key):
                done += known[0]
                seconds += (entry.runs - known[0]) * known[1]
            elif _can_try(instance, entry):
                untried[entry.specification["algorithm"]["name"]].append((instance, entry))
            else:
                unestimated += entry.runs
    with one_thread():
        seconds += sum(_estimate(cells) for cells in untried.values())
    entries = study.entries
    labels, runs = {entry.label for entry in entries}, sum(entry.runs for entry in entries)
    return Plan(
        study.name,
        len(labels),
        len(study.instances),
        runs,
        done,
        seconds,
        unestimated,
        [*replacement_notes(db, study), *_notes(study)],
        early,
        round(sum(_disk_bytes(db, instance, stored) for instance in study.instances)),
    )


def _as_far_as_stopped(db: Database, study: StudyRecord) -> tuple[StudyRecord, EarlyStopping]:
    """What the rule has decided in the stored study holds only if the file has not changed."""
    layout = None
    if db.exists:
        with db.read() as connection:
            if study_id := unchanged_id(connection, study, place):
                layout = read_layout(connection, study_id)
    if layout is None:
        rule = StoppingRule.of(study.options, len(study.instances[0].entries))
        sizes = Counter({CellSize(rule.looks[0], stopped=False): len(study.entries)})
        return study, EarlyStopping.of(rule, sizes)
    stopped = {
        entry.cell_key: entry.runs
        for row in layout.instances
        for entry in row.entries.values()
        if row.has_stopped(entry)
    }
    rows = [
        replace(
            row, entries=[replace(e, runs=stopped.get(e.cell_key, e.runs)) for e in row.entries]
        )
        for row in study.instances
    ]
    return replace(study, instances=rows), EarlyStopping.of_layout(layout)


def _disk_bytes(
    db: Database, instance: InstanceRecord, stored: Mapping[str, tuple[int, float]]
) -> float:
    """From the sizes alone. Each array of a packed result has a header, and a name."""
    problem = part_from("problem", instance.facts.specification or {})
    total = 0.0
    for entry in instance.entries:
        given = entry.specification
        widths = [problem.objectives, problem.constraints]
        widths += [] if "keep" in given else [problem.variables]
        rows = [given["population"]] * (1 + given["snapshots"])
        if given.get("archive") and "seconds" not in given:
            rows.append(given["evaluations"])
        result = 8 * sum(rows) * sum(widths) + _ARRAY_BYTES * (3 + len(rows) * len(widths))
        left = entry.runs - stored.get(entry.cell_key, (0, 0.0))[0]
        total += left * run_bytes(db.is_sqlite, result, len(instance.measures), given["snapshots"])
    return total


def _can_try(instance: InstanceRecord, entry: EntryRecord) -> bool:
    built_in = {f"{kind} {name}" for kind in catalogue.KINDS for name in catalogue.built_in(kind)}
    needed = {*entry.code, *(part for measure in instance.measures for part in measure.code)}
    return needed <= built_in and entry.specification["population"] <= _LARGEST_TRIAL_POPULATION


def _estimate(cells: Sequence[_Cell]) -> float:
    """Try a few of one algorithm's cells, and scale to the others by their evaluations."""
    step = -(-len(cells) // _TRIALS_PER_ALGORITHM)
    trials = [_trial(*cell) for cell in cells[step // 2 :: step]]
    per_evaluation, per_scoring = (fmean(each) for each in zip(*trials, strict=True))
    return sum(
        entry.runs * entry.specification["evaluations"] * per_evaluation
        + entry.runs * max(1, entry.specification["snapshots"]) * per_scoring
        for _, entry in cells
    )


def _trial(instance: InstanceRecord, entry: EntryRecord) -> tuple[float, float]:
    """Seconds for one evaluation and for scoring one population."""
    setting = Setting.from_specification(entry.specification)
    budget = min(setting.evaluations, _TRIAL_GENERATIONS * setting.population)
    indicators = [part_from("indicator", measure.specification) for measure in instance.measures]
    context = context_for(setting.problem)
    # The first round only compiles.
    for _ in range(2):
        began = time.process_time()
        optimizer = RunLoop(replace(setting, evaluations=budget, snapshots=0), seed=1)
        while not optimizer.done:
            optimizer.step()
        optimised = time.process_time()
        for indicator in indicators:
            score(indicator, optimizer.result().population, context)
    return (optimised - began) / budget, time.process_time() - optimised


def _notes(study: StudyRecord) -> list[str]:
    lowered: dict[tuple[int, int | None, int], dict[str, None]] = defaultdict(dict)
    for instance in study.instances:
        for entry in instance.entries:
            used, asked = entry.specification["population"], instance.facts.population
            if used != asked:
                lowered[instance.objectives, asked, used][entry.label] = None
    notes = [
        f"{', '.join(labels)}: with {objectives} objectives the population is {used}, not {asked}"
        for (objectives, asked, used), labels in lowered.items()
    ]
    if pooled := dict.fromkeys(each.label for each in study.instances if each.pooled):
        notes.append(f"{', '.join(pooled)}: no front is known, so the study's pooled front is used")
    if any({"archive", "seconds"} <= each.specification.keys() for each in study.entries):
        notes.append("the disk leaves out the history of runs whose budget is in seconds")
    if rebuilt := dict.fromkeys(each.label for each in study.entries if each.facts.reconstruction):
        notes.append(f"{', '.join(rebuilt)}: a reconstruction, not its authors' algorithm")
    if moving := dict.fromkeys(each.label for each in study.instances if _box_moves(each)):
        notes.append(
            f"{', '.join(moving)}: the box of the hypervolume moves with the points that are "
            'scored, so a worse set can get a larger value; form = "ideal-nadir" has a fixed box'
        )
    return notes


def _box_moves(instance: InstanceRecord) -> bool:
    """Whether the front itself would move a box. That of a user's problem is not asked for."""
    given = [each.specification for each in instance.measures if each.specification["name"] == "hv"]
    problem = instance.facts.specification or {}
    if not given or instance.pooled:
        return False
    if instance.front is not None:
        context = context_for(
            None, front=unpack(instance.front)["f"], maximize=instance.facts.maximize
        )
    elif problem.get("name") in {*catalogue.built_in("problem")} - {*catalogue.hidden("problem")}:
        context = context_for(part_from("problem", problem))
    else:
        return False
    for specification in given:
        indicator: Hypervolume = part_from("indicator", specification)
        with suppress(UndefinedError):
            if indicator.box_moves(context.known_front, context):
                return True
    return False
