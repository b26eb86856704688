"""The key under which a user's column is kept among ours. No two columns share a key, and none has one of our names."""

import re
from collections.abc import Collection
from itertools import count

from hecm_neuro._vocabulary import AXIS_COLUMN, OUR_COLUMNS
from hecm_neuro.formats import name_key

_PREFIX = "table_"  # Saved folders hold keys with this prefix, so it cannot change.
_OUR_PLAIN_NAMES = frozenset(map(name_key, OUR_COLUMNS))


def _resembles_ours(name: str) -> bool:
    """Case and punctuation do not count, because options find a column in any spelling."""
    return name_key(name) in _OUR_PLAIN_NAMES or bool(AXIS_COLUMN.fullmatch(name_key(name)))


def key_for(name: str, all_names: Collection[str]) -> str:
    """The key of a column that has no role, in a table whose columns have `all_names`.

    A column keeps its name unless that resembles one of ours: `score` becomes `table_score`. If the table has a
    `table_score` too, that column keeps its name, and `score` becomes `table_table_score`.
    """
    if not _resembles_ours(name):
        return name
    prefixed = (n_prefixes * _PREFIX + name for n_prefixes in count(1))
    return next(key for key in prefixed if key not in all_names)


def name_behind(key: str) -> str:
    """The name to which `key_for` may have given this key, in any table."""
    name = re.sub(f"^({_PREFIX})+", "", key)
    return name if _resembles_ours(name) else key
