"""`Lab`: the commands of the command line, as methods.

What is slow to load is imported where it is used, so that commands such as `status` start quickly.
"""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TextIO, overload

from paretolab.analysis.naming import find_algorithms, find_instance, find_result
from paretolab.analysis.outputs import FilePath, output_file, output_folder
from paretolab.analysis.words import joined, printable
from paretolab.core.errors import InputError
from paretolab.scheduler.status import Status, is_healthy, study_status
from paretolab.storage.database import Connection, Database
from paretolab.storage.layout import Layout, read_layout
from paretolab.storage.progress import Failure, all_failures
from paretolab.storage.recomputing import recompute
from paretolab.storage.studies import all_studies, find_study, retry_failed, set_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from paretolab.analysis.designs.designs import Designs
    from paretolab.analysis.papers.comparison import Comparison
    from paretolab.analysis.papers.reproduction import Reproduction
    from paretolab.analysis.tables.table import Table
    from paretolab.core.indicators.base import Indicator
    from paretolab.core.problems.base import Problem
    from paretolab.core.result import Result
    from paretolab.importing.measuring import Measurement
    from paretolab.importing.merge import Imported
    from paretolab.importing.request import Maximize
    from paretolab.listing import Listed
    from paretolab.scheduler.campaign import OnProgress
    from paretolab.scheduler.housekeeping import Copied, Pruned, Size
    from paretolab.scheduler.planning import Plan
    from paretolab.scheduler.study.file import StudySource
    from paretolab.workers.celery import Broker
    from paretolab.workers.replay import Replay

    OneIndicator = str | Mapping[str, Any] | Indicator
    Indicators = OneIndicator | Sequence[OneIndicator]

DEFAULT_DATABASE = "paretolab.db"


class Lab:
    """Studies and their results in one database.

    Each command of the command line but `dashboard` is a method here. The methods that read
    results answer at any moment of a study, and write nothing to the database. A `with` block
    closes the connections at its end.

    Parameters
    ----------
    db : str or path, optional
        A SQLite file or a `postgresql://` URL. The default is `$PARETOLAB_DB`, or else
        `paretolab.db` in the current folder. It is not opened before it is needed.
    broker : str, optional
        A `redis://` URL. With a broker, runs go to Celery workers instead of processes on this
        machine. The default is `$PARETOLAB_BROKER`, and "" means no broker.

    Examples
    --------
    >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
    >>> with pl.Lab("results.db") as lab:
    ...     status = lab.run(study, jobs=1)
    ...     table = lab.table("demo", "igd")
    >>> status.state, table.cells[0].n
    ('finished', 2)
    """

    def __init__(self, db: FilePath | None = None, broker: str | None = None) -> None:
        self._db = Database(db or os.environ.get("PARETOLAB_DB") or DEFAULT_DATABASE)
        self._broker_url = os.environ.get("PARETOLAB_BROKER", "") if broker is None else broker

    def __repr__(self) -> str:
        return f"Lab({str(self._db)!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    # Preparing a study

    def catalogue(self, kind: str, name: str | None = None) -> "list[Listed]":
        """List what a study can name.

        Parameters
        ----------
        kind : str
            "algorithms", "problems", "indicators", "relations", "densities" or "studies".
        name : str, optional
            List only the entry of this name.

        Returns
        -------
        list
            Each entry has a `name`, `title`, `summary`, `citation`, `tags` and `parameters`.

        Examples
        --------
        >>> pl.Lab().catalogue("algorithms", "nsga2")[0].title
        'NSGA-II'
        """
        from paretolab.listing import listing

        return listing(kind, name)

    def init(self, file: FilePath = "study.toml", *, like: str | None = None) -> Path:
        """Write a commented study file to start from.

        Parameters
        ----------
        file : str or path
            The file to write. If it exists, it is left as it is and an error is raised.
        like : {"many-objective", "constrained", "large-scale"}, optional
            Write a study of that field, with its usual problems, rivals and sizes.

        Returns
        -------
        Path
            The file that was written.
        """
        from paretolab.scheduler.study.file import write_starter

        return write_starter(Path(file), like)

    def plan(self, study: "StudySource") -> "Plan":
        """Check a study, count its runs, and estimate their time and disk. Nothing is stored.

        Parameters
        ----------
        study : str, path or dict
            A study file, the name of a bundled study, or a file's content as a dictionary.

        Returns
        -------
        Plan
            It has the number of `runs`, how many of them are `done`, a rough estimate of the
            `cpu_seconds` and `disk_bytes` for the others, and `notes`. With `stop_early`, these are
            the most that may be needed, and `early_stopping` has the `rule`.

        Examples
        --------
        >>> study = dict(name="demo", algorithms="nsga2", problems=["zdt1", "zdt2"], runs=30)
        >>> plan = pl.Lab().plan(study | dict(generations=250))
        >>> plan.runs, plan.done
        (60, 0)
        """
        from paretolab.scheduler.campaign import opened
        from paretolab.scheduler.planning import plan_study

        with opened(study) as (checked, _):
            return plan_study(self._db, checked.record)

    # Running and steering

    def run(
        self,
        study: "StudySource",
        *,
        jobs: int | None = None,
        lease: float | None = None,
        progress: "OnProgress | None" = None,
        debug: bool = False,
    ) -> Status:
        """Run a study, and return when it has ended.

        Stored runs are never computed again, so the same call resumes a study that was stopped,
        and completes one that was extended. With a broker, it waits for the cluster's workers.

        Parameters
        ----------
        study : str, path or dict
            A study file, the name of a bundled or stored study, or a file's content as a
            dictionary. Without a broker, a dictionary may hold your own classes or their objects
            in place of names.
        jobs : int, optional
            The number of computing processes on this machine. The default is one for each core,
            within the CPU quota and the memory.
        lease : float, optional
            A worker that is silent for this many seconds loses its runs. The default is 30.
        progress : callable, optional
            It is called with the study's status about twice a second.
        debug : bool
            Compute the runs one by one in this process, so that `breakpoint()` works. The results
            are the same. Failed runs are tried again, there is no time limit, and the first error
            is raised.

        Returns
        -------
        Status
            The same as from `status`. A failed run is logged and raises no error, so check its
            `failures`.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> status = lab.run(study, jobs=1)
        >>> status.runs.done, status.failures
        (2, [])
        >>> lab.plan(study | dict(runs=5)).done
        2
        """
        from paretolab.scheduler.campaign import debug_here, run_locally, run_on_cluster
        from paretolab.scheduler.service import checked_lease
        from paretolab.workers.local_pool import job_count

        lease, jobs = checked_lease(lease), job_count(jobs)
        if debug:
            stored = debug_here(self._db, study, lease, progress)
        elif self._broker_url:
            with closing(self._broker()) as broker:
                stored = run_on_cluster(self._db, study, broker, lease, progress)
        else:
            stored = run_locally(self._db, study, jobs, lease, progress)
        status = self.status(stored.name)
        if (status.failures or status.notes) and progress is None:
            logging.getLogger("paretolab").warning("%s", status)
        return status

    def submit(self, study: "StudySource", *, priority: int | None = None) -> Status:
        """Store a study for a cluster's scheduler, and return at once.

        It replaces a stored study of the same name. No result is deleted.

        Parameters
        ----------
        study : str, path or dict
            A study file, the name of a bundled study, or a file's content as a dictionary.
        priority : int, optional
            Studies of a higher priority get the next free slots first, and equal ones share them.
            A new study has 0, and a stored one keeps what it has.

        Returns
        -------
        Status
            The same as from `status`.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> lab.submit(study).runs.pending
        2
        >>> lab.pause("demo")
        >>> lab.studies(), lab.status("demo").state
        (['demo'], 'paused')
        """
        from paretolab.scheduler.campaign import submit

        return study_status(self._db, submit(self._db, study, priority=priority))

    def studies(self) -> list[str]:
        """List the stored studies.

        Returns
        -------
        list of str
            Their names, the oldest first.
        """
        return [study.name for study in all_studies(self._db)]

    def status(self, name: str) -> Status:
        """Tell how far a study has come.

        Parameters
        ----------
        name : str
            The name of a stored study.

        Returns
        -------
        Status
            It has the study's `state`, the counts of its `runs`, its `rate` in runs per second,
            the `seconds_left`, the `workers`, the first hundred `failures`, and `notes` on what
            holds the study up and on failed evaluations.
            `progress` lists the long runs, each with its `evaluations`,
            `budget` and `seconds_left`. With `stop_early`, `early_stopping` has the `rule` and the
            `saved_runs`.
        """
        return study_status(self._db, find_study(self._db, name))

    def failures(self, name: str) -> Iterator[Failure]:
        """Go through all failed runs of a study, of which a status has only the first hundred.

        Parameters
        ----------
        name : str
            The name of a stored study.

        Returns
        -------
        iterator of Failure
            Each has the run's `key`, `algorithm`, `problem` and `objectives`, its number `run`, its
            `attempts`, and the `error` with its traceback.

        Examples
        --------
        >>> lab = pl.Lab("results.db")
        >>> status = lab.submit(dict(name="new", algorithms="nsga2", problems="zdt1"))
        >>> [failure.run for failure in lab.failures("new")]
        []
        """
        return all_failures(self._db, find_study(self._db, name).id)

    def pause(self, name: str) -> None:
        """Start no more runs of a study. Runs that are under way stop and keep a checkpoint.

        Parameters
        ----------
        name : str
            The name of a stored study.
        """
        set_state(self._db, find_study(self._db, name), "paused")

    def resume(self, name: str) -> None:
        """Let a paused or cancelled study go on.

        Parameters
        ----------
        name : str
            The name of a stored study.
        """
        set_state(self._db, find_study(self._db, name), "active")

    def cancel(self, name: str) -> None:
        """Give up a study's unfinished runs and their checkpoints. Its results are kept.

        Parameters
        ----------
        name : str
            The name of a stored study.
        """
        set_state(self._db, find_study(self._db, name), "cancelled")

    def retry(
        self, name: str, *, with_failed_evaluations: bool = False, host: str | None = None
    ) -> int:
        """Let a study's failed runs be tried again, by the scheduler or by the next `run`.

        The keywords also drop stored results, so that they are computed again. Every study that
        shares such a result loses it until then. Imported results are never dropped.

        Parameters
        ----------
        name : str
            The name of a stored study.
        with_failed_evaluations : bool
            Drop the results in which any evaluation failed.
        host : str, optional
            Drop the results that this host computed, and try only those failed runs again that
            failed there. With both keywords, a result is dropped if it meets both.

        Returns
        -------
        int
            The number of the study's runs that are pending again.
        """
        study = find_study(self._db, name)
        if not with_failed_evaluations and host is None:
            return retry_failed(self._db, study)
        retried = recompute(self._db, study, with_failed_evaluations, host)
        if retried.other_studies:
            logging.getLogger("paretolab").warning(
                "note: dropped results were shared with %s, where those runs are pending too",
                printable(joined(retried.other_studies)),
            )
        return retried.runs

    # Reading results

    def table(
        self,
        name: str,
        indicator: str | None = None,
        *,
        baseline: str | None = None,
        correction: str | None = None,
        significance: float | None = None,
        statistic: str = "mean",
        intervals: bool = False,
        ranks: bool = False,
        algorithms: str | Sequence[str] | None = None,
        problems: str | Sequence[str] | None = None,
        objectives: int | Sequence[int] | None = None,
    ) -> "Table":
        """Build the table of one indicator, with a rank-sum test for each cell.

        Parameters
        ----------
        name : str
            The name of a stored study.
        indicator : str, optional
            One of the study's indicators. The default is its first.
        baseline : str, optional
            The algorithm that the others are compared with. The default is the study's.
        correction : {"none", "holm"}, optional
            The correction for several tests within each row. The default is the study's.
        significance : float, optional
            The level of the tests. The default is the study's.
        statistic : {"mean", "median", "a12"}
            What each cell shows. "a12" shows the effect size and the p-value.
        intervals : bool
            Show 95% bootstrap intervals.
        ranks : bool
            Add Friedman's ranks and post-hoc tests.
        algorithms : str or list of str, optional
            The columns to show, in this order. Best cells, corrections and ranks count only these.
            If they lack the study's baseline, the last of them is the baseline.
        problems : str or list of str, optional
            The problems or suites to show, in this order.
        objectives : int or list of int, optional
            Show only problems with these numbers of objectives.

        Returns
        -------
        Table
            It can be printed, or saved in several formats.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms=["nsga2", "spea2"], problems="zdt1", runs=3)
        >>> status = lab.run(study | dict(generations=5), jobs=1)
        >>> table = lab.table("demo", "igd", baseline="nsga2")
        >>> [(cell.algorithm, cell.n) for cell in table.cells]
        [('nsga2', 3), ('spea2', 3)]
        """
        from paretolab.analysis.tables.building import build_table

        with self._reading(name) as (connection, layout):
            return build_table(
                connection,
                layout,
                indicator,
                baseline=baseline,
                correction=correction,
                significance=significance,
                statistic=statistic,
                intervals=intervals,
                ranks=ranks,
                algorithms=_several(algorithms),
                problems=_several(problems),
                objectives=_several(objectives),
            )

    def tables(self, name: str) -> "list[Table]":
        """Build the tables of all of a study's indicators, from the same state of the database.

        Parameters
        ----------
        name : str
            The name of a stored study.

        Returns
        -------
        list of Table
            One table for each indicator, in the study's order.
        """
        from paretolab.analysis.tables.building import build_table

        with self._reading(name) as (connection, layout):
            return [build_table(connection, layout, label) for label in layout.indicators]

    def result(
        self, name: str, algorithm: str, problem: str, run: int = 1, objectives: int | None = None
    ) -> "Result":
        """Get the stored final population of one run.

        Parameters
        ----------
        name : str
            The name of a stored study.
        algorithm, problem : str
            The labels of the run's column and row.
        run : int
            The number of the run, from 1.
        objectives : int, optional
            It is needed only if the study has the problem with several numbers of objectives.

        Returns
        -------
        Result
            The same kind of result as from `minimize`.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> status = lab.run(study, jobs=1)
        >>> lab.result("demo", "nsga2", "zdt1", run=2).f.shape
        (100, 2)
        """
        with self._reading(name) as (connection, layout):
            instance = find_instance(layout, problem, objectives)
            return find_result(connection, layout, instance, algorithm, run)

    def designs(
        self,
        name: str,
        problem: str | None = None,
        *,
        objectives: int | None = None,
        algorithms: str | Sequence[str] | None = None,
        run: int | None = None,
        unfinished: bool = False,
    ) -> "Designs":
        """Gather the best designs of all runs on one problem. No plugin is needed.

        Parameters
        ----------
        name : str
            The name of a stored study.
        problem : str, optional
            It is needed only if the study has several problems.
        objectives : int, optional
            It is needed only if the study has the problem with several numbers of objectives.
        algorithms : str or list of str, optional
            The algorithms whose runs count. The default is all of them.
        run : int, optional
            Only the runs with this number count.
        unfinished : bool
            Also read the latest checkpoint of each run that is running, paused or has failed.

        Returns
        -------
        Designs
            You can print, save or draw them, and choose one.
        """
        from paretolab.analysis.designs.designs import Designs

        with self._reading(name) as (_, layout):
            instance = find_instance(layout, problem, objectives)
        named = [algorithms] if isinstance(algorithms, str) else list(algorithms or ())
        return Designs(self._db, instance, find_algorithms(layout, named), run, unfinished)

    @overload
    def export(
        self,
        name: str,
        file: None = None,
        *,
        fronts: FilePath | None = None,
        snapshots: bool = False,
    ) -> str: ...

    @overload
    def export(
        self,
        name: str,
        file: FilePath | TextIO,
        *,
        fronts: FilePath | None = None,
        snapshots: bool = False,
    ) -> None: ...

    def export(
        self,
        name: str,
        file: FilePath | TextIO | None = None,
        *,
        fronts: FilePath | None = None,
        snapshots: bool = False,
    ) -> str | None:
        """Write every run's indicator values as CSV, at full precision.

        Parameters
        ----------
        name : str
            The name of a stored study.
        file : str, path or text stream, optional
            Where to write the values.
        fronts : str or path, optional
            A folder that also gets each run's final population.
        snapshots : bool
            Write the values at each snapshot of each run, in place of the final values.

        Returns
        -------
        str or None
            The CSV text if no `file` is given, and otherwise None.
        """
        from paretolab.analysis.export import export_fronts, snapshot_pages, value_pages

        with self._reading(name) as (_, layout):
            pages = (snapshot_pages if snapshots else value_pages)(self._db, layout)
        if fronts is not None:
            export_fronts(self._db, layout, fronts)
        if file is None:
            return "".join(pages)
        if isinstance(file, str | os.PathLike):
            with output_file(file) as stream:
                stream.writelines(page.encode() for page in pages)
        else:
            file.writelines(pages)
        return None

    def plot(
        self,
        name: str,
        kind: str,
        file: FilePath | None = None,
        *,
        problem: str | None = None,
        objectives: int | None = None,
        algorithms: str | Sequence[str] | None = None,
        indicator: str | None = None,
        run: int | None = None,
        parameter: str | None = None,
        overlay: bool = False,
        title: str | None = None,
        notes: bool = True,
        math: bool = False,
        width: float | None = None,
        height: float | None = None,
        plugins: Sequence[str] = (),
    ) -> "Figure":
        """Draw one figure.

        Parameters
        ----------
        name : str
            The name of a stored study.
        kind : str
            "front", "parallel", "convergence", "box", "critical-difference", "attainment",
            "boundary", "preference-distance" or "sweep".
        file : str or path, optional
            Where to save the figure. The name must end in `.png`, `.svg` or `.pdf`.
        problem : str, optional
            The problem to show. The default is the first one that suits the kind of figure.
        objectives : int, optional
            Consider only problems with this number of objectives.
        algorithms : str or list of str, optional
            The algorithms to show. The default is all of them.
        indicator : str, optional
            One of the study's indicators. The default is its first.
        run : int, optional
            The run to show. The default is the one whose value is nearest to the mean.
        parameter : str, optional
            For "sweep": the swept parameter to show. The default is the first.
        overlay : bool
            For "front", "parallel" and "attainment": draw all algorithms in one panel.
        title : str, optional
            Your own title, or "" for none.
        notes : bool
            Set it to False to leave out the notes below the figure.
        math : bool
            Typeset what stands between two dollar signs in a label or the title.
        width, height : float, optional
            The size of the whole figure in inches. The text keeps its size.
        plugins : list of str
            Modules or `.py` files to load. The true front of your own problem is drawn only if
            its plugin is loaded.

        Returns
        -------
        matplotlib.figure.Figure
            You can change it and save it again.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> status = lab.run(study, jobs=1)
        >>> figure = lab.plot("demo", "front", "front.png", run=1)
        >>> figure.savefig("front.pdf")
        """
        from paretolab.analysis.figures import kinds
        from paretolab.analysis.figures.captioned import Look

        _load_if_named(plugins)
        format = None if file is None else kinds.format_of(file)
        chosen, look = _several(algorithms), Look(title, notes, math, width, height)
        request = kinds.Request(
            kind, problem, objectives, chosen, indicator, run, parameter, bool(overlay), look
        )
        figure = kinds.draw(self._db, find_study(self._db, name).id, request)
        if file is not None and format is not None:
            kinds.save(figure, file, format)
        return figure

    def report(self, name: str, file: FilePath, *, plugins: Sequence[str] = ()) -> Path:
        """Write one self-contained HTML page with findings, tables, figures and methods.

        Parameters
        ----------
        name : str
            The name of a stored study.
        file : str or path
            The HTML file to write.
        plugins : list of str
            The same as for `plot`.

        Returns
        -------
        Path
            The file that was written.
        """
        from paretolab.analysis.report.page import write_page
        from paretolab.analysis.report.study import StudyReport

        _load_if_named(plugins)
        study = StudyReport(self._db, find_study(self._db, name).id)
        return write_page("report.html.j2", file, study=study)

    def replay(self, run: str | int, *, plugins: Sequence[str] = ()) -> "Replay":
        """Compute a stored run again in this process, and compare the two bit for bit.

        Parameters
        ----------
        run : str or int
            A value from the `key` or the `seed` column of `export`.
        plugins : list of str
            The modules or `.py` files that hold the run's own parts.

        Returns
        -------
        Replay
            It says whether the two are `identical`, and has the `stored` and `repeated` results.
            If your algorithm changed rows or evaluated outside the budget, `falsified` says how.
        """
        from paretolab.core.plugins.loading import load_all
        from paretolab.storage.provenance import find_run
        from paretolab.workers.replay import replay

        stored = find_run(self._db, str(run))
        load_all(plugins)
        return replay(stored)

    # Other tools' results

    def measure(
        self,
        path: FilePath,
        indicator: "Indicators",
        *,
        problem: "str | Mapping[str, Any] | Problem | None" = None,
        objectives: int | None = None,
        front: FilePath | None = None,
        reference: Sequence[float] | None = None,
        maximize: "Maximize" = None,
        encoding: str | None = None,
        decimal: str | None = None,
        sets: str | None = None,
        columns: Sequence[str | int] = (),
        header: str | None = None,
        select: str | None = None,
        feasible: str | None = None,
        plugins: Sequence[str] = (),
    ) -> "list[Measurement]":
        """Compute indicators for each set of points in a file or folder. Nothing is stored.

        The format is recognised from the content. If a file can be read in two ways, the error
        says which argument settles it.

        Parameters
        ----------
        path : str or path
            A file of points, or a folder with one file for each run.
        indicator : str, dict, Indicator or a list of these
            The indicators, written as in a study file.
        problem : str, dict or Problem, optional
            The problem whose true front is used. The default is the one that the files name.
        objectives : int, optional
            Refuse points with another number of objectives.
        front : str or path, optional
            A file of points to use as the true front.
        reference : list of float, optional
            The reference point of the hypervolume.
        maximize : bool, "all", list of int or list of bool, optional
            The maximised objectives: all, their numbers from 1, or a truth value for each.
        encoding : str, optional
            The code page of a file that is not Unicode, such as "gbk".
        decimal : {"point", "comma"}, optional
            The decimal mark.
        sets : {"runs", "one", "last"}, optional
            Whether several sets in one file are separate runs, parts of one set, or snapshots of
            which only the last counts.
        columns : list of str or int
            The columns to read, by name or by number from 1. Where the headings are numbers,
            write "name:2" or "number:2".
        header : {"objectives", "algorithms", "problems", "none"}, optional
            What the first row of a table names.
        select : str, optional
            The name of the sheet of a workbook, or of the array in a `.npz` or `.mat` file.
        feasible : str, optional
            Where the constraints hold, if the file does not say it: "<=0", ">=0" or "==0".
        plugins : list of str
            Modules or `.py` files with your own problems or indicators.

        Returns
        -------
        list of Measurement
            One for each set and indicator, with its `value` and `convention`. An undefined value
            is None, and the `note` says why. The `reading` says which columns were taken.

        Examples
        --------
        >>> import numpy as np
        >>> np.savetxt("points.txt", [[1, 2], [2, 1]])
        >>> pl.Lab().measure("points.txt", "hv", reference=[2.5, 2.5])[0].value
        1.25
        """
        from paretolab.core.plugins.loading import load_all
        from paretolab.importing.measuring import measure_file
        from paretolab.importing.readers.found import Hints
        from paretolab.importing.request import as_list, column_names
        from paretolab.scheduler.study.columns import labelled_indicators

        load_all(plugins)
        indicators = labelled_indicators(as_list(indicator), reference)
        hints = Hints(
            encoding=encoding,
            decimal=decimal,
            sets=sets,
            columns=column_names(columns),
            objectives=objectives,
            header=header,
            select=select,
            feasible=feasible,
        )
        front_path = None if front is None else Path(front)
        return measure_file(Path(path), hints, indicators, problem, front_path, maximize)

    def import_results(
        self,
        path: FilePath,
        name: str,
        *,
        algorithm: str | None = None,
        problem: str | None = None,
        objectives: int | Mapping[str, int] | None = None,
        indicator: "Indicators" = (),
        front: FilePath | None = None,
        reference: Sequence[float] | None = None,
        maximize: "Maximize" = None,
        direction: Mapping[str, str] | None = None,
        same_as: Mapping[str, str] | None = None,
        replace: bool = False,
        encoding: str | None = None,
        decimal: str | None = None,
        sets: str | None = None,
        columns: Sequence[str | int] = (),
        header: str | None = None,
        select: str | None = None,
        feasible: str | None = None,
        plugins: Sequence[str] = (),
    ) -> "Imported":
        """Add another tool's points or indicator values to a study.

        Points are scored before this returns. The study's own unfinished runs are not started.
        If any file is refused, nothing is stored.

        Parameters
        ----------
        path : str or path
            A file, or a folder with one file for each run.
        name : str
            The name of a stored study, or of a new one.
        algorithm, problem : str, optional
            The column and the row of the results. The default is what the files say.
        objectives : int or dict, optional
            The number of objectives, for files that do not state it. A dictionary gives it by
            problem, as in `{"wfg*": 2}`.
        indicator : str, dict, Indicator or a list of these
            For points: the indicators to compute, where the study's file does not set them. For
            a file of values that does not name its indicator: the name of that indicator.
        direction : dict, optional
            Whether an imported indicator is minimised or maximised, as in `{"R2": "min"}`.
        same_as : dict, optional
            States that imported values follow the convention of one of the study's indicators,
            as in `{"HV": "hv"}`. Only then are the two compared.
        replace : bool
            First drop everything that was imported into this study before.
        front, reference, maximize, encoding, decimal, sets, columns, header, select, feasible
            The same as for `measure`.
        plugins : list of str
            The same as for `measure`.

        Returns
        -------
        Imported
            What was read and what has changed. Print it, and read its `notes`. Its `reading` says
            which columns were taken.

        Examples
        --------
        >>> import numpy as np
        >>> np.savetxt("points.txt", [[0, 1], [0.25, 0.5], [1, 0]])
        >>> print(pl.Lab().import_results("points.txt", "demo", algorithm="mine", problem="zdt1"))
        demo: read 1 point set; 1 new
          algorithms: mine
          problems: zdt1 (M = 2)
        """
        from paretolab.core.plugins.loading import load_all
        from paretolab.importing.merge import store_import
        from paretolab.importing.readers.files import read_results
        from paretolab.importing.readers.found import Hints
        from paretolab.importing.request import (
            ImportRequest,
            as_list,
            by_indicator,
            by_problem,
            column_names,
        )
        from paretolab.scheduler.campaign import score_imports
        from paretolab.scheduler.study.columns import labelled_indicators

        load_all(plugins)
        request = ImportRequest(
            build_indicators=labelled_indicators,
            algorithm=algorithm,
            problem=problem,
            objectives=by_problem(objectives),
            indicators=as_list(indicator),
            reference=reference,
            front=None if front is None else Path(front),
            maximize=maximize,
            directions=by_indicator(direction, "direction", "{'R2': 'min'}"),
            same_as=by_indicator(same_as, "same_as", "{'HV': 'hv'}"),
            replace=replace,
            select=select,
        )
        hints = Hints(
            encoding=encoding,
            decimal=decimal,
            sets=sets,
            columns=column_names(columns),
            directions=request.directions,
            objectives=request.objectives_of(problem or ""),
            algorithm=algorithm,
            problem=problem,
            header=header,
            select=select,
            feasible=feasible,
        )
        found = read_results(Path(path), hints)
        imported = store_import(self._db, name, Path(path), found, request)
        imported.notes += score_imports(self._db, find_study(self._db, imported.study))
        return imported

    # Papers

    def compare(self, name: str) -> "Comparison":
        """Compare a study's cells with the values that a paper prints.

        Parameters
        ----------
        name : str
            The name of a stored study whose file has the key `published`.

        Returns
        -------
        Comparison
            Each cell beside its printed value, with a verdict. All verdicts follow one fixed
            rule, which the comparison states when it is printed.
        """
        from paretolab.analysis.papers.comparison import build_comparison

        with self._reading(name) as (connection, layout):
            return build_comparison(connection, layout)

    def reproduce(
        self,
        paper: str,
        file: FilePath | None = None,
        *,
        runs: int | None = None,
        summary: FilePath | None = None,
        jobs: int | None = None,
        lease: float | None = None,
        progress: "OnProgress | None" = None,
    ) -> "Reproduction":
        """Run or resume all studies of a bundled paper, and judge its tables and claims.

        Parameters
        ----------
        paper : str
            "adcea", "dav-moea", "ade-nsga2", "hsnsga2" or "spread-indicator".
        file : str or path, optional
            The HTML report to write.
        runs : int, optional
            The number of runs for each cell. The default is the paper's. Fewer runs give a quick
            look, and a later full reproduction reuses them.
        summary : str or path, optional
            A folder that gets a Markdown page, its figures and a CSV file.
        jobs, lease, progress
            The same as for `run`.

        Returns
        -------
        Reproduction
            The verdicts on the paper's tables and claims. Print it to read them.
        """
        from paretolab.analysis.papers.catalogue import find_paper
        from paretolab.analysis.papers.outcome import Outcome
        from paretolab.analysis.papers.reproduction import reproduction_of, write_report
        from paretolab.analysis.papers.summary import write_summary
        from paretolab.scheduler.study.file import bundled_studies, read_study

        found, bundled = find_paper(paper), bundled_studies()
        # By path, since a user's file of the same name would come first.
        studies = [read_study(bundled[found.study_name(key)]) for key in found.studies]
        if summary is not None:
            output_folder(summary)
        for study in studies:
            status = self.run(study.with_runs(runs), jobs=jobs, lease=lease, progress=progress)
            if progress is not None:
                progress(status)
        outcome = Outcome(self._db, found, max(study.content["runs"] for study in studies))
        if file is not None:
            write_report(outcome, file)
        if summary is not None:
            write_summary(outcome, summary)
        return reproduction_of(outcome)

    # A cluster's services

    def scheduler(self, *, lease: float | None = None) -> None:
        """Feed a cluster's workers, recover lost runs and keep the statistics up to date.

        It needs a broker, PostgreSQL and the main thread, and works until SIGTERM or Ctrl-C.

        Parameters
        ----------
        lease : float, optional
            The same as for `run`.
        """
        from paretolab.scheduler.service import Scheduler, checked_lease

        with closing(self._broker()) as broker:
            scheduler = Scheduler(self._db, broker, checked_lease(lease))
            broker.check()
            scheduler.serve()

    def worker(
        self,
        *,
        jobs: int | None = None,
        plugins: Sequence[str] = (),
        exit_when_idle: float | None = None,
    ) -> None:
        """Compute runs for a cluster. Start one worker on each machine.

        It needs a broker, PostgreSQL and the main thread, and works until SIGTERM or Ctrl-C.

        Parameters
        ----------
        jobs : int, optional
            The number of computing processes. The default is one for each core, within the CPU
            quota and the memory.
        plugins : list of str
            Modules or `.py` files with your own parts. A worker runs only these, installed
            plugins and the built-in code, whatever a study names.
        exit_when_idle : float, optional
            Return after so many seconds without a run, which gives a batch system its node back.
        """
        from paretolab.workers.celery import serve_worker
        from paretolab.workers.local_pool import job_count

        jobs = job_count(jobs)
        serve_worker(self._db, self._broker(), jobs, plugins, exit_when_idle)

    def flower(
        self, *, address: str = "127.0.0.1", port: int = 5555, login: str | None = None
    ) -> None:
        """Show a cluster's tasks and workers in a browser.

        It needs a broker and the main thread, and works until SIGTERM or Ctrl-C.

        Parameters
        ----------
        address : str
            The address to listen on. One that other machines can reach needs a `login`.
        port : int
            The port to listen on.
        login : str, optional
            "USER:PASSWORD". Without a login, the page is read-only.
        """
        from paretolab.workers.flower import serve_flower

        serve_flower(self._db, self._broker(needs_database=False), address, port, login)

    def health(self, service: str) -> bool:
        """Tell whether a service is at work on this machine.

        Parameters
        ----------
        service : {"scheduler", "worker"}
            The service to look for.

        Returns
        -------
        bool
            True if it has reached the database in the last 30 seconds. False also if this call
            cannot reach the database.
        """
        return is_healthy(self._db, service)

    # Looking after data

    def copy(
        self, name: str, to: FilePath, *, new_name: str | None = None, replace: bool = False
    ) -> "Copied":
        """Merge a study and its results into another database. Repeating it adds what is new.

        Parameters
        ----------
        name : str
            The name of a stored study.
        to : str or path
            A SQLite file or a `postgresql://` URL. A new file gets this study and nothing else.
        new_name : str, optional
            The study's name in that database. The default is the same name.
        replace : bool
            If that database has a different study of the name, delete it in place of refusing.

        Returns
        -------
        Copied
            It counts the results that were `added`, those `present` already, and those of them
            that are `different` in the target, which keeps its own. It also has `notes`.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> status = lab.run(study, jobs=1)
        >>> lab.copy("demo", "supplement.db").added
        2
        >>> [path.name for path in pl.Lab("supplement.db").sources("demo", "code")]
        ['study.json']
        """
        from paretolab.scheduler.housekeeping import copy_to

        with closing(Database(to)) as target:
            return copy_to(self._db, name, target, new_name, replace)

    def sources(self, name: str, folder: FilePath) -> list[Path]:
        """Write out the study file and the plugins that were stored with a study. None is run.

        Parameters
        ----------
        name : str
            The name of a stored study.
        folder : str or path
            A new or empty folder.

        Returns
        -------
        list of Path
            The files that were written.
        """
        from paretolab.scheduler.housekeeping import write_sources

        return write_sources(self._db, name, folder)

    def delete(self, name: str) -> None:
        """Delete a study without asking, and stop its runs. Its results stay until `prune`.

        Parameters
        ----------
        name : str
            The name of a stored study.

        Examples
        --------
        >>> lab = pl.Lab()
        >>> study = dict(name="demo", algorithms="nsga2", problems="zdt1", runs=2, generations=5)
        >>> status = lab.run(study, jobs=1)
        >>> lab.delete("demo")
        >>> lab.size().unused_results, lab.prune().results
        (2, 2)
        """
        from paretolab.storage.pruning import delete_study

        delete_study(self._db, find_study(self._db, name))

    def prune(self) -> "Pruned":
        """Free what no study uses, for good, and shrink a SQLite file. Studies may be running.

        Returns
        -------
        Pruned
            It has the number of freed `results`, the database's `bytes_before` and `bytes_after`,
            and `notes`.
        """
        from paretolab.scheduler.housekeeping import prune_database

        return prune_database(self._db)

    def size(self) -> "Size":
        """Tell how much disk the database takes, and what for.

        Returns
        -------
        Size
            It has the database's `bytes`, its `unused_results` with their `unused_bytes`, and
            `studies`. Each of those has its `name`, its number of `results`, their `bytes`, and
            the `unshared_bytes` that no other study uses.
        """
        from paretolab.scheduler.housekeeping import database_size

        return database_size(self._db)

    def upgrade(self) -> str:
        """Bring the database's schema up to date. Stop a cluster's services first.

        Returns
        -------
        str
            The schema's number after the upgrade.
        """
        return self._db.upgrade()

    def close(self) -> None:
        """Close the database connections. They open again when they are needed."""
        self._db.close()

    @contextmanager
    def _reading(self, name: str) -> Iterator[tuple[Connection, Layout]]:
        study = find_study(self._db, name)
        with self._db.read() as connection:
            yield connection, read_layout(connection, study.id)

    def _broker(self, needs_database: bool = True) -> "Broker":
        from paretolab.workers.celery import Broker

        if not self._broker_url:
            raise InputError(
                "is missing: give --broker redis://… or set PARETOLAB_BROKER", "broker"
            )
        broker = Broker(self._broker_url)
        if needs_database and self._db.is_sqlite:
            raise InputError(
                f"{self._db} is a SQLite file, which Celery workers cannot share safely: give "
                "--db postgresql://…, or on one machine use `paretolab run` with no broker",
                "database",
            )
        return broker


def _several(given: Any) -> list[Any]:
    """One item stands for a list of one, and None for an empty list."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _load_if_named(plugins: Sequence[str]) -> None:
    """The loader imports numba, which a figure does not need."""
    if plugins:
        from paretolab.core.plugins.loading import load_all

        load_all(plugins)
