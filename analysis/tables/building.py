"""Building a table from what the database holds at this moment. Nothing is written."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast, get_args

from paretolab.analysis.naming import (
    checked_choice,
    find_algorithm,
    find_algorithms,
    find_indicator,
    find_instances,
)
from paretolab.analysis.statistics.boundaries import StoppingRule
from paretolab.analysis.statistics.significance import (
    RankSumTest,
    holm,
    least_p_value,
    rank_sum_test,
)
from paretolab.analysis.statistics.summary import bootstrap_interval
from paretolab.analysis.tables.equal_columns import equal_columns
from paretolab.analysis.tables.model import Cell, Correction, Row, Statistic, centre_name, mark_for
from paretolab.analysis.tables.stopping import under_rule
from paretolab.analysis.tables.table import Table
from paretolab.analysis.upkeep import EntryStatistics, compute_statistics
from paretolab.analysis.words import algorithm_titles, indicator_title, problem_titles
from paretolab.core.errors import InputError
from paretolab.core.indicators.base import BOX_MOVED, NO_FEASIBLE_POINT
from paretolab.storage.database import Connection, chunks
from paretolab.storage.layout import Instance, Layout
from paretolab.storage.samples import read_samples, read_values
from paretolab.storage.statistics import read_statistics, stale_cells

_ROWS_AT_ONCE = 10

_Intervals = Mapping[int, tuple[float, float] | None]


@dataclass(frozen=True)
class _Choices:
    indicator: str
    baseline: str
    significance: float
    correction: Correction
    statistic: Statistic


def build_table(
    connection: Connection,
    layout: Layout,
    indicator: str | None = None,
    *,
    baseline: str | None = None,
    correction: str | None = None,
    significance: float | None = None,
    statistic: str = "mean",
    intervals: bool = False,
    ranks: bool = False,
    algorithms: Sequence[str] = (),
    problems: Sequence[str] = (),
    objectives: Sequence[int] = (),
    unchanged: Mapping[tuple[str, int], Row] | None = None,
) -> Table:
    """Build the table that `Lab.table` describes.

    `layout` must come from the same transaction as `connection`. An option that is None takes the
    study's own setting. `unchanged` has rows that are still right, by problem and objectives, from
    an earlier table with the same options.
    """
    correction = layout.options.correction if correction is None else correction
    indicator = find_indicator(layout, indicator)
    baseline = None if baseline is None else find_algorithm(layout, baseline, "baseline")
    wanted = find_algorithms(layout, algorithms) or layout.columns
    if baseline is not None and baseline not in wanted:
        wanted = [*wanted, baseline]
    # All that follows sees only what is shown, so marks, corrections and ranks are of that alone.
    instances = _narrowed(find_instances(layout, problems, objectives), indicator, wanted)
    if not instances:
        raise InputError(f"{indicator!r} is not measured on any of the chosen cells", "indicator")
    present = _labels(instances)
    columns = [label for label in wanted if label in present]
    # A selection, or a table of imported values, may lack the study's baseline.
    usual = layout.baseline if layout.baseline in present else columns[-1]
    choices = _Choices(
        indicator,
        usual if baseline is None else baseline,
        layout.options.significance if significance is None else _checked_level(significance),
        cast(Correction, checked_choice(correction, get_args(Correction), "correction")),
        cast(Statistic, checked_choice(statistic, get_args(Statistic), "statistic")),
    )
    if intervals and choices.statistic == "a12":
        raise InputError("are given for the mean or the median, not for a12", "intervals")
    rule = None
    if layout.options.looks and not all(e.imported for r in instances for e in r.entries.values()):
        looks = tuple(layout.options.looks)
        rule = StoppingRule(looks, choices.significance, choices.correction, len(columns) - 1)
    built = dict(unchanged or {})
    missing = [each for each in instances if (each.label, each.objectives) not in built]
    found = _current_statistics(connection, layout, missing, choices)
    titles = problem_titles(layout)
    for each in missing:
        bounds = _intervals(connection, each, choices) if intervals else {}
        row = _row(each, titles[each.label], found, bounds, choices)
        if rule is not None:
            row = under_rule(
                connection, row, each, rule, indicator, choices.baseline, choices.statistic
            )
        built[each.label, each.objectives] = row
    rows = [built[each.label, each.objectives] for each in instances]
    whole = [each for each in layout.instances if indicator in each.measures]
    facts = instances[0].measures[choices.indicator].facts
    return Table(
        study=layout.name,
        title=indicator_title(facts),
        algorithms=columns,
        rows=rows,
        intervals=intervals,
        ranks=ranks,
        titles=algorithm_titles(layout),
        hidden_algorithms=len(_labels(whole)) - len(columns),
        hidden_rows=len(whole) - len(rows),
        stopping_rule=rule,
        **vars(choices),
    )


def _narrowed(rows: Sequence[Instance], indicator: str, labels: Sequence[str]) -> list[Instance]:
    """The rows that have the indicator and some of these columns, without their other columns."""
    narrowed = (
        replace(row, entries={k: row.entries[k] for k in labels if k in row.entries})
        for row in rows
        if indicator in row.measures
    )
    return [row for row in narrowed if row.entries]


def _labels(rows: Sequence[Instance]) -> set[str]:
    return {label for row in rows for label in row.entries}


def _checked_level(significance: object) -> float:
    if not isinstance(significance, int | float) or not 0 < significance < 1:
        raise InputError(f"should lie between 0 and 1, not {significance!r}", "significance")
    return float(significance)


def _current_statistics(
    connection: Connection, layout: Layout, instances: list[Instance], choices: _Choices
) -> dict[int, EntryStatistics]:
    """Return each entry's statistics by its id. Those that are stale or missing are computed."""
    row_ids = [each.id for each in instances]
    stored = read_statistics(connection, layout.study_id, choices.indicator, row_ids)
    found = {each.entry_id: EntryStatistics.from_stored(each) for each in stored}
    if choices.baseline != layout.baseline:
        # A summary is the same against any baseline, so only the tests are made again.
        for entry_id, test in _tests(connection, instances, found.keys(), choices):
            found[entry_id] = found[entry_id]._replace(comparison=test)
    flagged = stale_cells(connection)
    stale: dict[int, int | None] = {}
    for instance in instances:
        baseline = instance.entries.get(choices.baseline)
        whole_row = baseline is not None and baseline.cell_id in flagged
        for entry in instance.entries.values():
            if whole_row or entry.cell_id in flagged or entry.id not in found:
                stale[entry.id] = None if baseline is None or baseline is entry else baseline.id
    computed = compute_statistics(connection, stale, choices.indicator)
    return found | {each.entry_id: each for each in computed}


def _tests(
    connection: Connection, instances: list[Instance], entry_ids: Collection[int], choices: _Choices
) -> Iterator[tuple[int, RankSumTest | None]]:
    """Test each of these entries against the chosen baseline of its row."""
    rows = [row for row in instances if any(e.id in entry_ids for e in row.entries.values())]
    for some in chunks(rows, _ROWS_AT_ONCE):
        needed = [entry.id for row in some for entry in row.entries.values()]
        values = read_values(connection, needed, choices.indicator)
        for row in some:
            baseline = row.entries.get(choices.baseline)
            direction = row.measures[choices.indicator].facts.direction
            for entry in (each for each in row.entries.values() if each.id in entry_ids):
                theirs = [] if baseline is None or baseline is entry else values[baseline.id]
                yield entry.id, rank_sum_test(values[entry.id], theirs, direction)


def _intervals(connection: Connection, instance: Instance, choices: _Choices) -> _Intervals:
    found = {}
    for entry in instance.entries.values():
        sample = read_samples(connection, [entry.id], choices.indicator)[entry.id]
        values = sample[choices.indicator].values
        found[entry.id] = bootstrap_interval(values, centre_name(choices.statistic))
    return found


def _row(
    instance: Instance,
    title: str,
    found: Mapping[int, EntryStatistics],
    intervals: _Intervals,
    choices: _Choices,
) -> Row:
    measure = instance.measures[choices.indicator]
    summaries = {label: found[entry.id].summary for label, entry in instance.entries.items()}
    comparisons = {
        label: comparison
        for label, entry in instance.entries.items()
        if (comparison := found[entry.id].comparison)
    }
    adjust = holm if choices.correction == "holm" else dict[str, float]
    adjusted = adjust({label: each.p_value for label, each in comparisons.items()})
    attainable = adjust(
        {k: least_p_value(summaries[k].n, summaries[choices.baseline].n) for k in comparisons}
    )
    centres = {k: getattr(s, centre_name(choices.statistic)) for k, s in summaries.items() if s.n}
    best = (min if measure.facts.direction == "min" else max)(centres.values(), default=None)
    front_may_change = measure.facts.needs_front and not instance.front_is_final

    cells = {}
    for label, entry in instance.entries.items():
        summary, comparison = summaries[label], comparisons.get(label)
        reasons = summary.undefined
        if measure.indicator_id is None and instance.front_is_final and summary.results:
            reasons = {NO_FEASIBLE_POINT: summary.results}
        undefined = sum(reasons.values())
        low, high = intervals.get(entry.id) or (None, None)
        cells[label] = Cell(
            algorithm=label,
            problem=instance.label,
            objectives=instance.objectives,
            n=summary.n,
            mean=summary.mean,
            std=summary.std,
            median=summary.median,
            iqr=summary.iqr,
            p_value=comparison.p_value if comparison else None,
            mark=mark_for(adjusted[label], comparison.a12, choices.significance)
            if comparison
            else None,
            p_adjusted=adjusted.get(label),
            a12=comparison.a12 if comparison else None,
            interval_low=low,
            interval_high=high,
            best=label in centres and centres[label] == best,
            provisional=front_may_change or summary.n + undefined + summary.failed < entry.runs,
            too_few_runs=attainable.get(label, 0.0) >= choices.significance,
            runs=entry.runs,
            failed=summary.failed,
            undefined=undefined,
            failed_evaluations=summary.failed_evaluations,
            standard_error=summary.standard_error,
            population=entry.specification.get("population"),
            reconstruction=entry.facts.reconstruction,
            imported=entry.imported,
            undefined_reasons=reasons,
            remarks=summary.remarks,
            fewest_members=summary.fewest_members,
            most_members=summary.most_members,
            unused_settings=summary.unused,
            unseeded=summary.unseeded,
            recorded=summary.recorded,
            operators=summary.operators,
            run_options=_run_options(entry.specification),
        )
    return Row(
        problem=instance.label,
        objectives=instance.objectives,
        direction=measure.facts.direction,
        convention=measure.facts.convention,
        front=instance.front if measure.facts.needs_front else None,
        population=instance.facts.population,
        cells=cells,
        box_moves=any(BOX_MOVED in each.remarks for each in summaries.values())
        or _is_published_hv_on_zdt3(instance, measure.facts.specification),
        equal_columns=equal_columns(instance, summaries),
        title=title,
        variables=instance.facts.variables,
    )


def _run_options(specification: Mapping[str, Any]) -> dict[str, float]:
    known = specification.get("initial", {}).get("known", [])
    options = {key: specification.get(key) for key in ("archive", "unique", "seconds")}
    options |= {"initial": len(known), "known": len(known) - known.count(None)}
    return {key: value for key, value in options.items() if value}


def _is_published_hv_on_zdt3(instance: Instance, indicator: Mapping[str, Any]) -> bool:
    """Scores of 0.1.0 do not say that the box moved. Only this front of that release crosses 0."""
    problem = (instance.facts.specification or {}).get("name")
    if (problem, indicator.get("name"), indicator.get("form")) != ("zdt3", "hv", "published"):
        return False
    return indicator["ideal"] is None and indicator["reference"] is None
