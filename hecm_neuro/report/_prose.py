"""The conclusions as sentences: the summary in the terminal, and the top of the page."""

from hecm_neuro.analyses.clusters._sentences import persons_or_states, size_sentences, verdict_sentence
from hecm_neuro.analyses.columns._sentences import what_they_follow
from hecm_neuro.analyses.labels._sentences import against_labels, where_labels_differ
from hecm_neuro.analyses.replication._section import replication_sentences
from hecm_neuro.analyses.stability._section import coming_back
from hecm_neuro.findings._conclusions import Conclusions


def answer(conclusions: Conclusions) -> list[str]:
    """The summary's paragraphs: the verdict, sizes, persons or states, labels, what else is followed, and stability."""
    scope = conclusions.scope
    groups = conclusions.groups
    on_repeats = persons_or_states(conclusions.repeats, scope) if conclusions.repeats else []
    if conclusions.replication:
        return [
            *replication_sentences(conclusions.replication, scope),
            " ".join([verdict_sentence(groups, scope), *on_repeats]),
        ]
    paragraphs = [[verdict_sentence(groups, scope)], size_sentences(groups, scope), on_repeats]
    on_labels = against_labels(conclusions.labels, conclusions.label_differences) if conclusions.labels else []
    if conclusions.label_differences:
        on_labels += where_labels_differ(conclusions.label_differences)
    paragraphs.append(on_labels)
    paragraphs.append(what_they_follow(conclusions.followed, scope))
    if conclusions.stability:
        paragraphs.append([coming_back(conclusions.stability)])
    return [" ".join(sentences) for sentences in paragraphs if sentences]
