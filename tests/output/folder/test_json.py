from dataclasses import dataclass, field

from hecm_neuro.output.folder._json import decode_as, encode


@dataclass
class Renamed:
    z_score: float = field(metadata={"json_key": "standing"})


@dataclass
class Plain:
    z_score: float


@dataclass
class Holder:
    scores: list[Plain | Renamed]
    n_draws: int = field(default=0, metadata={"json_key": "draws"})


def test_a_field_is_written_and_read_under_its_json_key():
    holder = Holder([Renamed(1.5)], n_draws=9)
    document = {"scores": [{"standing": 1.5}], "draws": 9}
    assert encode(holder) == document
    assert decode_as(Holder, document) == holder


def test_the_json_keys_choose_among_the_dataclasses_of_a_union():
    holder = Holder([Renamed(1.5), Plain(2.5)])
    assert decode_as(Holder, encode(holder)) == holder


def test_a_field_with_a_json_key_takes_its_default_or_a_value_passed_by_its_name():
    assert decode_as(Holder, {"scores": [], "n_draws": 9}).n_draws == 0
    assert decode_as(Holder, {"scores": [], "draws": 9}, n_draws=3).n_draws == 3
