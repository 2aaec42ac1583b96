"""What a reader knows a study's parts as: the user's label, or else the name in a paper."""

from paretolab.storage.layout import Instance
from paretolab.storage.records import MeasureRecord


def indicator_title(facts: MeasureRecord) -> str:
    """As in "HV"."""
    unlabelled = facts.title and facts.label == facts.specification.get("name")
    return facts.title if unlabelled else facts.label


def problem_title(instance: Instance) -> str:
    """As in "DTLZ2"."""
    unlabelled = instance.label == (instance.facts.specification or {}).get("name")
    return instance.facts.title if unlabelled else instance.label


def instance_title(instance: Instance) -> str:
    """As in "DTLZ2, 3 objectives"."""
    return f"{problem_title(instance)}, {instance.objectives} objectives"
