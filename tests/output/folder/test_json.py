import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest

from hecm_neuro.mixture import ClusterCountCurve, SelectionCurve
from hecm_neuro.output.folder._json import decode_as, encode


@dataclass
class Renamed:
    z_score: float = field(metadata={"alias": "standing"})


@dataclass
class Holder:
    scores: list[Renamed]
    limit: float | None = None
    place: Path | None = None
    names: tuple[str, ...] = ()
    curves: dict[str, SelectionCurve | ClusterCountCurve] = field(default_factory=dict)


def test_a_field_is_written_and_read_under_its_alias():
    holder = Holder([Renamed(np.float32(1.5))])
    assert encode(holder)["scores"] == [{"standing": 1.5}]
    assert decode_as(Holder, {"scores": [{"standing": 1.5}]}) == holder


def test_the_keys_choose_among_the_dataclasses_of_a_union():
    curves = {"rank": SelectionCurve([1], [0], 1, False), "count": ClusterCountCurve([1], [0], 1, False, [True])}
    assert decode_as(Holder, encode(Holder([], curves=curves))).curves == curves


@pytest.mark.parametrize("number", [math.nan, math.inf])
def test_null_is_nan_where_a_number_must_be_and_else_none(number):
    document = encode(Holder([Renamed(number)], limit=number))
    assert (document["scores"], document["limit"]) == ([{"standing": None}], None)
    holder = decode_as(Holder, document)
    assert math.isnan(holder.scores[0].z_score)
    assert holder.limit is None


def test_names_that_are_not_utf_8_come_back():
    holder = Holder([], place=Path("caf\udce9"), names=("caf\udce9", "\x00"))
    assert decode_as(Holder, encode(holder)) == holder


def test_a_value_of_the_wrong_type_is_named_in_one_line():
    with pytest.raises(ValueError, match=r"^scores\.0\.standing: [^\n]+$"):
        decode_as(Holder, {"scores": [{"standing": "high"}]})
