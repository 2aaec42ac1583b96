"""Storing other tools' results, and handing out the runs that only lack scores."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from paretolab.core.identity import Code
from paretolab.core.job import Job
from paretolab.storage.database import Database, chunks, insert_new, keyed_ids
from paretolab.storage.jobs import CLAIMED, JobReader
from paretolab.storage.measures import save_front
from paretolab.storage.records import (
    AlgorithmFacts,
    CellContent,
    EntryRecord,
    ImportedIndicator,
    ImportedSample,
    ImportedSeries,
    InstanceRecord,
    MeasureRecord,
    Options,
    ProblemFacts,
    StudyRecord,
)
from paretolab.storage.schema import (
    cells,
    entries,
    fronts,
    imported_points,
    imports,
    instances,
    measures,
    results,
    runs,
    scores,
    studies,
)

# An import that was killed leaves its claims behind, and scoring a run twice does no harm.
_UNSCORED = (runs.c.state == "pending") | (entries.c.imported & (runs.c.state != "done"))


def own_part(connection: Connection, name: str) -> StudyRecord:
    """A study as its file defined it. It has no instances if it was only imported, or is new."""
    study = connection.execute(select(studies).where(studies.c.name == name)).first()
    if study is None:
        return StudyRecord(name, Options(), [])
    options = Options.from_stored(study.options)
    own_entries, own_measures = defaultdict(list), defaultdict(list)
    for row in connection.execute(
        select(*entries.c["instance_id", "label", "position", "runs", "facts"])
        .add_columns(*cells.c["specification", "code"])
        .join_from(entries, cells)
        .where(entries.c.study_id == study.id, ~entries.c.imported)
        .order_by(entries.c.position)
    ):
        facts = AlgorithmFacts.from_stored(row.facts)
        asked = options.looks[-1] if options.looks else row.runs
        own_entries[row.instance_id].append(
            EntryRecord(row.label, row.position, row.specification, row.code, asked, facts)
        )
    in_study = instances.c.study_id == study.id
    query = select(measures).join(instances).where(in_study).order_by(measures.c.position)
    for row in connection.execute(query):
        own_measures[row.instance_id].append(MeasureRecord.from_stored(row.facts))
    given_front = (fronts.c.id == instances.c.front_id) & ~instances.c.pooled
    rows = select(instances, fronts.c.data).outerjoin(fronts, given_front).where(in_study)
    records = [
        InstanceRecord(
            row.label,
            row.objectives,
            ProblemFacts.from_stored(row.facts),
            own_measures[row.id],
            own_entries[row.id],
            row.data,
            row.pooled,
        )
        for row in connection.execute(rows.order_by(instances.c.position))
        if row.id in own_entries
    ]
    return StudyRecord(name, options, records)


def stored_samples(connection: Connection, name: str) -> list[ImportedSample]:
    """All that was imported into a study, the earliest first."""
    rows = connection.execute(
        select(imports.c.facts, fronts.c.data)
        .select_from(imports.join(studies).outerjoin(fronts))
        .where(studies.c.name == name)
        .order_by(imports.c.position)
    )
    stored = rows.all()
    in_study = select(measures.c.facts).select_from(measures.join(instances).join(studies))
    in_use = connection.scalars(in_study.where(studies.c.name == name)) if stored else ()
    meanings = {each["convention"]: each["specification"] for each in in_use}
    return [_sample(facts, front, meanings) for facts, front in stored]


def save_samples(connection: Connection, study_id: int, samples: Sequence[ImportedSample]) -> None:
    """Make these the study's samples."""
    connection.execute(delete(imports).where(imports.c.study_id == study_id))
    given = {sample.instance.front for sample in samples}
    front_ids = {front: front and save_front(connection, front) for front in given}
    for some in chunks(list(enumerate(samples))):
        rows = [
            {
                "position": position,
                "front_id": front_ids[each.instance.front],
                "facts": _facts(each),
            }
            for position, each in some
        ]
        connection.execute(insert(imports).values(study_id=study_id), rows)


def save_points(connection: Connection, points: Mapping[str, bytes]) -> None:
    """Keep packed results by their keys. Cells copy them, as they depend on the study's rows."""
    keyed_ids(connection, imported_points, {key: {"data": data} for key, data in points.items()})


def point_keys(connection: Connection, study_id: int | None = None) -> set[str]:
    """The keys of the points that were imported into one study, or into any."""
    query = select(imports.c.facts).execution_options(yield_per=20)
    if study_id is not None:
        query = query.where(imports.c.study_id == study_id)
    series = (each for facts in connection.scalars(query) for each in facts["series"])
    return {item[0] for each in series if each["indicator"] is None for item in each["items"]}


def fill_cells(
    connection: Connection, instance_ids: Sequence[int], contents: Sequence[CellContent]
) -> None:
    """Give imported cells their results, and those that have only values their scores."""
    points = select(imported_points.c.data).where(imported_points.c.key == bindparam("points"))
    new_results = insert_new(connection, results).values(data=points.scalar_subquery())
    for content in contents:
        own_cell = select(cells.c.id).where(cells.c.key == content.entry.cell_key)
        cell_id = connection.scalar(own_cell)
        rows = [
            {"cell_id": cell_id, "number": number, "points": key, "evaluations": evaluations}
            for number, (key, evaluations) in enumerate(
                content.points or [[None, None]] * content.entry.runs, 1
            )
        ]
        for some in chunks(rows, 5000):
            connection.execute(new_results, some)
        if content.values:
            _save_values(connection, instance_ids[content.instance], cell_id, content)


def unscored_runs(db: Database, study_id: int) -> list[tuple[Code, list[int]]]:
    """By entry, with the code that it needs: the runs that have a result but lack a score."""
    stored = (results.c.cell_id == entries.c.cell_id) & (results.c.number == runs.c.number)
    query = select(runs.c.entry_id, runs.c.id).select_from(runs.join(entries).join(results, stored))
    run_ids = defaultdict(list)
    with db.read() as connection:
        for entry_id, run_id in connection.execute(
            query.where(entries.c.study_id == study_id, _UNSCORED)
        ):
            run_ids[entry_id].append(run_id)
        codes = select(entries.c.id, entries.c.code).where(entries.c.study_id == study_id)
        return [(r.code, run_ids[r.id]) for r in connection.execute(codes) if r.id in run_ids]


def claim_for_scoring(db: Database, run_ids: Sequence[int], token: str) -> list[Job]:
    """Take those of the `unscored_runs` that still are, even if their study is paused."""
    free = select(entries.c.id).where(entries.c.id == runs.c.entry_id, _UNSCORED).exists()
    with db.write() as connection:
        claimed = connection.execute(
            update(runs)
            .where(runs.c.id.in_(run_ids), free)
            .values(state="running", token=token, holder="import", renewed_at=db.now)
            .returning(*CLAIMED)
        ).all()
        return JobReader().read(connection, claimed)


def _save_values(
    connection: Connection, instance_id: int, cell_id: Any, content: CellContent
) -> None:
    own = select(measures.c.indicator_id).where(measures.c.instance_id == instance_id)
    indicator_ids = connection.scalars(own.order_by(measures.c.position)).all()
    for indicator_id, items in zip(indicator_ids, content.values, strict=True):
        # One that waits for a pooled front has no scores yet.
        for some in chunks(list(enumerate(items, 1)) if indicator_id else [], 5000):
            rows = [
                {"cell_id": cell_id, "indicator_id": indicator_id, "number": number}
                | {"value": value, "standard_error": error, "note": note}
                for number, (value, error, note) in some
            ]
            connection.execute(insert_new(connection, scores), rows)


def _facts(sample: ImportedSample) -> dict[str, Any]:
    instance = sample.instance
    row = {
        "label": instance.label,
        "objectives": instance.objectives,
        "facts": instance.facts.to_stored(),
        "code": instance.problem_code,
        "measures": [asdict(each) for each in instance.measures],
        "front_is_known": not instance.pooled,
    }
    series = [vars(s) | {"indicator": s.indicator and asdict(s.indicator)} for s in sample.series]
    return {"algorithm": sample.algorithm, "row": row, "series": series}


def _sample(
    facts: dict[str, Any], front: bytes | None, meanings: Mapping[str, Any]
) -> ImportedSample:
    row = facts["row"]
    instance = InstanceRecord(
        row["label"],
        row["objectives"],
        ProblemFacts.from_stored(row["facts"]),
        [MeasureRecord.from_stored(each) for each in row["measures"]],
        entries=[],
        front=front,
        pooled=not row["front_is_known"],
        problem_code=row["code"],
    )
    # The first release kept a convention's sentence alone. The study still knows what it meant.
    for indicator in (each["indicator"] for each in facts["series"] if each["indicator"]):
        indicator["specification"] = indicator.get("specification") or meanings.get(
            indicator["convention"]
        )
    series = [
        ImportedSeries.from_stored(
            s | {"indicator": s["indicator"] and ImportedIndicator.from_stored(s["indicator"])}
        )
        for s in facts["series"]
    ]
    return ImportedSample(facts["algorithm"], instance, series)
