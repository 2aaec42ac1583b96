"""Tying a study's indicators to the fronts that they are measured against."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, delete, insert

from paretolab.core.identity import key_of
from paretolab.storage.database import chunks, keyed_ids
from paretolab.storage.records import MeasureRecord
from paretolab.storage.schema import fronts, indicators, measures


def save_front(connection: Connection, data: bytes) -> int:
    """The id of a front, which is stored once however often it is given."""
    key = key_of(data)
    return keyed_ids(connection, fronts, {key: {"data": data}})[key]


def save_measures(
    connection: Connection, wanted: Sequence[tuple[int, Sequence[MeasureRecord], bool, Any]]
) -> None:
    """Replace instances' measures. Each is given as (id, measures, pooled, front's id or None)."""
    definitions, rows = {}, []
    for instance_id, records, pooled, front_id in wanted:
        for position, record in enumerate(records):
            key = None
            if not (record.needs_front and pooled and front_id is None):
                definition = {
                    "specification": record.specification,
                    "code": record.code,
                    "front_id": front_id if record.needs_front else None,
                }
                key = key_of(definition)
                definitions[key] = definition
            row = {"instance_id": instance_id, "position": position, "label": record.label}
            rows.append((key, row | {"facts": asdict(record)}))
    ids = keyed_ids(connection, indicators, definitions)
    for some in chunks([instance[0] for instance in wanted]):
        connection.execute(delete(measures).where(measures.c.instance_id.in_(some)))
    for added in chunks([row | {"indicator_id": key and ids[key]} for key, row in rows]):
        connection.execute(insert(measures), added)
