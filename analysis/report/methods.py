"""How a study was made: a paragraph for a paper, the settings, the versions and the sources."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from paretolab.analysis.figures.style import AlgorithmStyles
from paretolab.analysis.stopping import EarlyStopping
from paretolab.analysis.tables.doubts import run_options, unseeded
from paretolab.analysis.tables.grid import PlainTable
from paretolab.analysis.tables.model import Cell, TableData, ranked_averages
from paretolab.analysis.words import (
    algorithm_titles,
    counted,
    indicator_title,
    instance_title,
    joined,
    problem_title,
    split_sweep,
)
from paretolab.core import limits
from paretolab.storage.layout import Entry, Instance, Layout

_RANK_SUM = (
    "H. B. Mann, D. R. Whitney, On a test of whether one of two random variables is stochastically "
    "larger than the other, Annals of Mathematical Statistics 18(1), 50–60, 1947"
)
_HOLM = (
    "S. Holm, A simple sequentially rejective multiple test procedure, Scandinavian Journal of "
    "Statistics 6(2), 65–70, 1979"
)
_A12 = (
    "A. Vargha, H. D. Delaney, A critique and improvement of the CL common language effect size "
    "statistics of McGraw and Wong, Journal of Educational and Behavioral Statistics 25(2), "
    "101–132, 2000"
)
_RANKS = (
    "J. Demšar, Statistical comparisons of classifiers over multiple data sets, Journal of Machine "
    "Learning Research 7, 1–30, 2006"
)
_BOUNDS = (
    "J. L. Haybittle, Repeated assessment of results in clinical trials of cancer treatment, "
    "British Journal of Radiology 44(526), 793–797, 1971"
)
_OVERALL_LEVEL = (
    "P. Armitage, C. K. McPherson, B. C. Rowe, Repeated significance tests on accumulating data, "
    "Journal of the Royal Statistical Society, Series A 132(2), 235–244, 1969"
)
_PLATFORM_KEYS = ("host", "cpu", "system")
_LONGEST_LIST = 500
"""In characters. A user's own matrix of costs would fill pages."""

_Cells = Mapping[tuple[str, int, str], Cell]
"""By problem, objectives and algorithm."""


@dataclass(frozen=True)
class Methods:
    """The methods section of a report. In the paragraph, [1] cites the first of the references."""

    paragraph: str
    tables: list[PlainTable]
    references: list[str]


def methods(
    layout: Layout,
    tables: Sequence[TableData],
    styles: AlgorithmStyles,
    environments: Sequence[tuple[Mapping[str, str], int]],
) -> Methods:
    """Describe a study from the database alone, and so as its runs were really made."""
    writer = _Paragraph(layout)
    versions = sorted({details["paretolab"] for details, _ in environments})
    # What a run did is the same under every indicator.
    cells = {(c.problem, c.objectives, c.algorithm): c for table in tables for c in table.cells}
    options = dict.fromkeys(words for table in tables for words in run_options(table))
    sentences = [*writer.design(), *writer.runs(versions, cells), *options, *writer.tests(tables)]
    parts = [
        _algorithms(layout, cells, styles),
        _problems(layout, cells),
        _environments(environments),
    ]
    return Methods(" ".join(sentences), [each for each in parts if each.rows], writer.references)


class _Paragraph:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._entries = [entry for row in layout.instances for entry in row.entries.values()]
        self._titles = algorithm_titles(layout)
        self.references: list[str] = []

    def design(self) -> Iterator[str]:
        rows = _distinct_instances(self._layout)
        by_label = {entry.label: entry for entry in self._entries}
        algorithms = [self._algorithm(by_label[label]) for label in self._layout.columns]
        problems = {row.facts.title: row.facts.citation for row in rows}
        yield (
            f"The study covers {joined(algorithms)} on {counted(len(rows), 'problem instance')} "
            f"of {joined(self._cited(*each) for each in problems.items())}, with "
            f"{_span(row.objectives for row in rows)} objectives."
        )
        facts = [
            measure.facts for row in self._layout.instances for measure in row.measures.values()
        ]
        indicators = {indicator_title(each): each.citation for each in facts}
        yield (
            f"Runs were measured by {joined(self._cited(*each) for each in indicators.items())}, "
            "under the conventions stated below each table."
        )

    def runs(self, versions: Sequence[str], cells: _Cells) -> Iterator[str]:
        if own := [entry for entry in self._entries if not entry.imported]:
            sizes, seeds = (
                [entry.specification[key] for entry in own] for key in ("population", "seed")
            )
            runs = _span(entry.runs for entry in own)
            yield (
                f"Each algorithm{' that was run here' * (len(own) < len(self._entries))} was given "
                f"{runs} independent run{'s' * (runs != '1')} per instance, with a population of "
                f"{_span(sizes)} and {_budget([each.specification for each in own])}, the first "
                "population included. Each run's seed derives from its settings, its number and "
                f"the study's seed, {joined(map(str, sorted(set(seeds))))}."
            )
        yield from unseeded(
            [replace(c, algorithm=self._titles[c.algorithm]) for c in cells.values()]
        )
        if failed := sum(cell.failed for cell in cells.values()):
            yield f"The statistics leave out {counted(failed, 'run')} that failed."
        if versions:
            which = "The runs" if len(own) == len(self._entries) else "The runs made here"
            yield f"{which} were computed with paretolab {joined(versions)}."
        if imported := dict.fromkeys(each.label for each in self._entries if each.imported):
            yield f"Results of {joined(imported)} were imported; their settings are not known here."
        fronts = Counter(
            row.front
            for row in self._layout.instances
            if any(measure.facts.needs_front for measure in row.measures.values())
        )
        if fronts["pooled"]:
            yield (
                f"On {counted(fronts['pooled'], 'instance')} with no known front, feasible, "
                "non-dominated points from all of the study's runs stand in for it."
            )
        if fronts["file"]:
            yield f"On {counted(fronts['file'], 'instance')}, the front was read from a file."

    def tests(self, tables: Sequence[TableData]) -> Iterator[str]:
        options = self._layout.options
        others = [c for table in tables for c in table.cells if c.algorithm != table.baseline]
        baselines = {
            self._titles[table.baseline]: None
            for table in tables
            if any(c.mark for c in table.cells)
        }
        if not baselines:
            yield from self._stopping()
            return
        where = "On each instance"
        if not all(cell.mark for cell in others) or len(others) < sum(
            len(table.rows) * len(table.tally) for table in tables
        ):
            where = "Wherever both have values"
        baseline = joined(baselines)
        if len(baselines) > 1:
            baseline = f"the baseline of its table ({', '.join(baselines)})"
        test = self._cited("the two-sided Wilcoxon rank-sum test", _RANK_SUM)
        correction = "no correction for multiple comparisons"
        if options.correction == "holm":
            correction = self._cited("Holm's correction", _HOLM) + " within each instance"
        yield (
            f"{where}, each algorithm was compared with {baseline} by {test} at "
            f"the {options.significance:g} level, with {correction}; effect sizes are "
            f"{self._cited('A12', _A12)}."
        )
        yield from self._stopping()
        if any(cell.undefined for table in tables for cell in table.cells):
            yield "Runs with no value, such as those with no feasible point, are in no test."
        ranked = [table.ranking.problems if table.ranking else 0 for table in tables]
        if max(ranked) > 1:
            whole = ranked == [len(table.rows) for table in tables]
            across = "instances" if whole else "the instances on which all algorithms have values"
            tests = self._cited("Friedman's test and Nemenyi's post-hoc test", _RANKS)
            averages = " or ".join(dict.fromkeys(map(ranked_averages, tables)))
            yield f"Across {across}, the ranks of the {averages} were compared by {tests}."

    def _stopping(self) -> Iterator[str]:
        if not self._layout.options.looks:
            return
        stopping = EarlyStopping.of_layout(self._layout)
        yield (
            f"The tests were {self._cited('group-sequential', _BOUNDS)}: a difference was "
            f"significant if {stopping.rule}. The last bound was chosen so that the level "
            f"{self._cited('holds over all looks', _OVERALL_LEVEL)}. Where ties let the rank sum "
            "move only in large steps, the correction for continuity was half such a step, and at "
            "an early look p counted as no less than samples without ties can give."
        )
        yield (
            "On each instance, an algorithm stopped at the first look at which every indicator "
            "differed significantly, and the baseline ran as long as any other needed it; "
            f"{stopping.savings_text()}. The tables give each cell's number of runs. Averages and "
            "effect sizes are not corrected for the stopping."
        )

    def _algorithm(self, entry: Entry) -> str:
        facts, title = entry.facts, self._titles[entry.label]
        remarks = [facts.title] * (facts.title != split_sweep(title)[0] and not entry.imported)
        remarks += ["a reconstruction, not its authors' algorithm"] * facts.reconstruction
        name = f"{title} ({'; '.join(remarks)})" if remarks else title
        return self._cited(name, facts.citation)

    def _cited(self, words: str, citation: str) -> str:
        if not citation:
            return words
        if citation not in self.references:
            self.references.append(citation)
        return f"{words} [{self.references.index(citation) + 1}]"


def _distinct_instances(layout: Layout) -> list[Instance]:
    """Values that another tool computed stand in a second row for their problem."""

    def only_imported_values(row: Instance) -> bool:
        return all(m.facts.specification.get("name") == "imported" for m in row.measures.values())

    scored = [row.facts for row in layout.instances if not only_imported_values(row)]
    return [r for r in layout.instances if not (only_imported_values(r) and r.facts in scored)]


def _algorithms(layout: Layout, cells: _Cells, styles: AlgorithmStyles) -> PlainTable:
    rows, instances = [], len(_distinct_instances(layout))
    for label in layout.columns:
        places: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for row in layout.instances:
            if entry := row.entries.get(label):
                cell = cells.get((row.label, row.objectives, label))
                settings, remark = _settings_and_remark(entry, cell)
                operators = ", ".join(cell.operators if cell else ())
                places[settings, operators, remark].append(instance_title(row))
        for words, titles in places.items():
            everywhere = len(places) == 1 and len(titles) in (instances, len(layout.instances))
            rows.append([styles[label].label, *words, "all" if everywhere else "; ".join(titles)])
    caption = (
        "Algorithms, with the settings and the operators that their runs used. What a plugin fixes "
        "in its own code, such as the operators of a pymoo algorithm, is not listed."
    )
    return PlainTable(caption, ["Algorithm", "Settings", "Operators", "Remark", "Instances"], rows)


def _settings_and_remark(entry: Entry, cell: Cell | None) -> tuple[str, str]:
    if entry.imported:
        return "imported", ""
    given = entry.specification["algorithm"]
    if cell is not None and not (cell.n or cell.undefined or cell.recorded):
        return given["name"], "no run has a result"
    if cell is None or cell.unused_settings is None:
        return _value("algorithm", given), "as given; their use was not recorded"
    used = {key: value for key, value in given.items() if key not in cell.unused_settings}
    return _value("algorithm", used), ""


def _problems(layout: Layout, cells: _Cells) -> PlainTable:
    sizes = ["Variables", "Population", "Final members", "Evaluations"]
    rows = [_problem(row, cells) for row in _distinct_instances(layout)]
    caption = (
        "Problem instances, with the population sizes that the algorithms were run with, and the "
        "sizes of their final populations."
    )
    return PlainTable(caption, ["Problem", "M", *sizes, "Further settings"], rows)


def _final_members(cells: Sequence[Cell]) -> str:
    sizes = _span(n for cell in cells for n in (cell.fewest_members, cell.most_members) if n)
    if all(cell.recorded >= cell.n + cell.undefined for cell in cells):
        return sizes
    return f"{sizes}, where recorded" if sizes else "not recorded"


def _problem(row: Instance, cells: _Cells) -> list[str]:
    facts = row.facts
    own = [entry.specification for entry in row.entries.values() if not entry.imported]
    places = [(row.label, row.objectives, label) for label in row.entries]
    further = {k: v for k, v in (facts.specification or {}).items() if v is not None}
    further = {k: v for k, v in further.items() if k not in ("objectives", "variables")}
    if any(each.get("preference") for each in own):
        further["preference"] = facts.preference
    if any(facts.maximize):
        further["maximize"] = facts.maximize
    return [
        problem_title(row),
        str(row.objectives),
        str(facts.variables or ""),
        _span(each["population"] for each in own),
        _final_members([cells[place] for place in places if place in cells]),
        _span(_evaluations(own)),
        _settings(further),
    ]


def _budget(specifications: Sequence[Mapping[str, Any]]) -> str:
    if not (evaluations := _evaluations(specifications)):
        return "a budget in seconds"
    timed = any("seconds" in each for each in specifications)
    return f"a budget of {'at most ' * timed}{_span(evaluations)} evaluations"


def _evaluations(specifications: Sequence[Mapping[str, Any]]) -> list[int]:
    """A run with a budget in seconds alone has the limit as its budget in evaluations."""
    budgets = ((each["evaluations"], "seconds" in each) for each in specifications)
    return [budget for budget, timed in budgets if not (timed and budget == limits.EVALUATIONS)]


def _environments(environments: Sequence[tuple[Mapping[str, str], int]]) -> PlainTable:
    """Hosts are left out: they change no result, and a report is for publishing."""
    counts: Counter[tuple[str, str]] = Counter()
    for details, runs in environments:
        software = (f"{k} {v}" for k, v in details.items() if k not in _PLATFORM_KEYS)
        counts[", ".join(software), f"{details['system']}, {details['cpu']}"] += runs
    rows = [[f"{runs:,}", *words] for words, runs in sorted(counts.items())]
    caption = (
        "Where the runs were computed. A run that its seed fixes gives equal bits on one such "
        "build and CPU."
    )
    return PlainTable(caption, ["Runs", "Versions", "Machine"], rows)


def _settings(specification: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} = {_value(key, value)}" for key, value in specification.items() if key != "name"
    )


def _value(key: str, value: object) -> str:
    if value is None:
        return "1/variables" if key == "mutation_probability" else "default"
    if isinstance(value, dict) and "name" in value:
        return f"{value['name']} ({_settings(value)})".removesuffix(" ()")
    text = json.dumps(value, ensure_ascii=False)
    if isinstance(value, list) and len(text) > _LONGEST_LIST:
        return f"{text[:_LONGEST_LIST].rpartition(',')[0]}, … (in full in the study file)"
    return text


def _span(numbers: Iterable[int]) -> str:
    ordered = sorted(set(numbers))
    return " to ".join(f"{number:,}" for number in sorted({*ordered[:1], *ordered[-1:]}))
