"""`Lab`: every command of the command line, as a method."""

from paretolab.lab.campaigns import Campaigns
from paretolab.lab.figures import Figures
from paretolab.lab.imports import Imports
from paretolab.lab.papers import Papers
from paretolab.lab.results import Results


class Lab(Papers, Campaigns, Imports, Figures, Results):
    """Studies and their results in one database.

    `db` is a file's path or a URL, by default `$PARETOLAB_DB` or else `paretolab.db`. With a
    `broker`, by default `$PARETOLAB_BROKER`, runs go to Celery workers instead of the local pool.
    """
