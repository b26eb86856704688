"""What the clusters and the main axes follow, in words."""

from hecm_neuro._errors import counted
from hecm_neuro.analyses.columns._effect import Effect
from hecm_neuro.analyses.columns._followed import Followed, Link, Links
from hecm_neuro.output.page import Scope, adjust_option, column_in_words, listed

_MEASURES = {"auc": "AUC", "cramers_v": "Cram\u00e9r's V"}


def _link(link: Link) -> str:
    name = column_in_words(link.column)
    return f"{name} ({effect_size(link.effect)})" if link.effect else name


def _links(links: Links) -> str:
    texts = [_link(link) for link in links.named]
    if links.n_more:
        texts.append(counted(links.n_more, "more column"))
    return listed(texts)


def _remedy(followed: Followed, scope: Scope) -> str:
    if not followed.removable:
        return ""
    return f": run again with {adjust_option(followed.removable, scope)} to control for that"


def what_they_follow(followed: Followed, scope: Scope) -> list[str]:
    sentences = []
    if followed.verdict == "follow":
        sentences.append(f"The clusters follow {_links(followed.by_clusters)}{_remedy(followed, scope)}.")
    elif followed.verdict == "may_follow":
        sentences.append(
            f"The clusters may follow {_links(followed.by_clusters)}, though that does not survive correction for the "
            "number of tests."
        )
    elif followed.verdict == "nothing_clear":
        count = followed.n_columns_tested
        columns = "the one other column" if count == 1 else f"any of the {count} other columns"
        sentences.append(f"The clusters do not clearly follow {columns} tested.")
    if followed.by_main_axis.named:
        sentences.append(f"The cohort's main axis of variation follows {_links(followed.by_main_axis)}.")
    if followed.motion_unchecked:
        sentences.append("Head motion was not given, so it could not be checked.")
    return sentences


def effect_size(effect: Effect) -> str:
    return f"{_MEASURES[effect.measure]} {effect.value:.2f}"
