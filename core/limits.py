"""The largest sizes accepted. They lie above real use, and turn a typo into a quick refusal."""

from paretolab.core.errors import InputError

OBJECTIVES = 50
VARIABLES = 100_000
POPULATION = 100_000
POPULATION_VALUES = 20_000_000
"""Population times variables: 160 MB for one population's variables."""
RESULT_VALUES = 60_000_000
"""In a result with its snapshots: about half of what a database takes in one field."""
EVALUATIONS = 10**12
UNIQUE_EVALUATIONS = 10_000_000
"""In a run that remembers its designs: about 1 GB."""
INITIAL_VALUES = 1_000_000
"""In the starting designs, which a cell's specification holds."""
JOBS = 1024
MESSAGE_RUNS = 1000
PRIORITY = 1_000_000
SNAPSHOTS = 1_000
STUDY_RUNS = 10_000_000
STUDY_CELLS = 100_000
STUDY_INDICATORS = 50
STUDY_FILE_BYTES = 1_000_000
SEED = 2**63 - 1


TABLE_BYTES = 10**9


def checked_jobs(jobs: object) -> int:
    """A number of processes."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= JOBS:
        raise InputError(f"should be a whole number from 1 to {JOBS}, not {jobs!r}", "jobs")
    return jobs


def check_table_size(name: str, size: int, table_bytes: int) -> None:
    """Raise an `InputError` if `name` needs more than `TABLE_BYTES` for `size` members."""
    if table_bytes > TABLE_BYTES:
        raise InputError(
            f"{name} compares all pairs, which for {size:,} members and its other sizes takes "
            f"{table_bytes / 1e9:.2f} GB; the limit is {TABLE_BYTES / 1e9:g} GB",
            "population",
        )
