"""The sentences of the page that follow from the results."""

from collections.abc import Sequence

from hecm_neuro._vocabulary import COVARIATES, ID, SIGNIFICANCE_LEVEL
from hecm_neuro.results import Association, Results

_NAMES = {"motion": "head motion", "mean_connectivity": "mean connectivity"}
_CLEAR_AUC = 0.9
_MOST_NAMED = 3
_BETWEEN, _MANY_BETWEEN = 0.4, 0.08  # A score that is near the boundary, and the share of those that is no gap.
_STABLE, _UNSTABLE = 0.85, 0.6  # Of the least stable cluster's Jaccard index.


def covariate_name(name: str) -> str:
    """A covariate as the page calls it."""
    return _NAMES.get(name, name)


def listed(items: Sequence[object]) -> str:
    """A, b and c."""
    words = [str(item) for item in items]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def p_value(value: float) -> str:
    """With as many digits as the shuffles can give."""
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}" if value < 0.1 else f"p = {value:.2f}"


def stability_word(jaccard: float) -> str:
    """A verdict on a mean Jaccard index."""
    return "stable" if jaccard >= _STABLE else "only moderately stable" if jaccard >= _UNSTABLE else "unstable"


def effect(found: Association) -> str:
    """An association's effect size."""
    return f"AUC {found.auc:.2f}" if found.auc is not None else f"Cram\u00e9r's V {found.strength:.2f}"


def rows_word(results: Results) -> str:
    """What a row of the assignments is."""
    return "scans" if "scan" in results.assignments else "subjects"


def _who(results: Results) -> str:
    table, reference = results.assignments, results.settings.fitting.reference
    persons = f" of {table[ID].nunique()} persons" if "scan" in table else ""
    simulated, others = (
        "simulated " * (results.cohort.kind == "simulated"),
        f" outside the {reference} group" * bool(reference),
    )
    return f"{results.n_subjects} {simulated}{rows_word(results)}{persons}{others}"


def verdict(results: Results) -> str:
    """Whether there are groups."""
    evidence, fitting = results.evidence, results.settings.fitting
    if evidence.p_value is None:
        return f"Whether the {_who(results)} fall into real groups was not tested, because {evidence.reason}."
    after = (
        f" after adjusting for {listed([covariate_name(name) for name in fitting.adjust])}" if fitting.adjust else ""
    )
    p, meaning = p_value(evidence.p_value), evidence.meaning
    if evidence.verdict == "distinct":
        return f"The {_who(results)} fall into distinct groups{after} ({p}), seen in {meaning}."
    if evidence.verdict == "borderline":
        head = f"The evidence for groups among the {_who(results)}{after} is borderline"
        return f"{head} ({p}); the best split is in {meaning}."
    return f"There is no sign of distinct groups among the {_who(results)}{after} ({p})."


def _sizes(results: Results) -> str:
    fitting, evidence, sizes = (
        results.settings.fitting,
        results.evidence,
        [size for size in results.cluster_sizes if size],
    )
    tested = evidence.p_value is not None
    who = "them" if tested else f"the {_who(results)}"
    after = (
        f", after adjusting for {listed([covariate_name(n) for n in fitting.adjust])}"
        if fitting.adjust and not tested
        else ""
    )
    if len(sizes) == 1:
        return f"HECM left {who} as one cluster{after}."
    how = "a number chosen from the data" if fitting.clusters == "auto" else "the number asked for"
    split = f"HECM split {who} into {len(sizes)} clusters ({how}) of {listed(sizes)}{after}"
    if evidence.verdict == "none":
        return f"{split}, so read those as a cut through the cohort, not as subtypes."
    if tested and not results.fit.views:
        return f"{split}. The search could not give that many, so these clusters are not the ones that it tested."
    if evidence.verdict == "distinct" and evidence.n_distinct < len(sizes):
        return f"{split}, but the test supports only {evidence.n_distinct} groups."
    return f"{split}."


def _gap(results: Results) -> list[str]:
    """The test can pass a strong, even gradient, which leaves subjects where groups leave a gap."""
    scores = results.assignments.get("score")
    if results.evidence.verdict != "distinct" or scores is None or not results.fit.views:
        return []
    between = scores.abs() < _BETWEEN
    if between.mean() < _MANY_BETWEEN:
        return []
    return [
        f"But {between.sum()} lie between the groups, and a strong, evenly spread gradient can pass this test: "
        "these may be its two ends."
    ]


def against_labels(results: Results) -> list[str]:
    """The error beside chance, and beside the ceiling."""
    found, ceiling = results.agreement, results.ceiling
    sentences: list[str] = []
    if found is None:
        return sentences
    wrong, one_group, several = found.misclassified, found.majority_misclassified, results.stability is not None
    if several:
        caveat = (
            ", though no better than one group" if found.p_value < SIGNIFICANCE_LEVEL and wrong >= one_group else ""
        )
        sentences.append(
            f"Against {results.cohort.label_name}, {wrong} of {found.n_labelled} are mislabelled, where putting "
            f"everyone in one group mislabels {one_group}: "
            f"agreement is {'at chance' if found.p_value >= SIGNIFICANCE_LEVEL else 'better than chance'} "
            f"({p_value(found.p_value)}){caveat}."
        )
    if ceiling:
        missed = (
            not several
            or found.p_value >= SIGNIFICANCE_LEVEL
            or wrong / found.n_labelled > ceiling.misclassified / ceiling.n_labelled + 0.1
        )
        errors = f"{ceiling.misclassified} of {ceiling.n_labelled}"
        score = f"A classifier that is given the labels mislabels {errors} (AUC {ceiling.auc:.2f})"
        if ceiling.auc < ceiling.chance_auc:
            sentences.append(
                f"{score}, which is within reach of chance{', so these data show little of the labels' * missed}."
            )
        else:
            held = "the labels are" if ceiling.auc >= _CLEAR_AUC else "something of the labels is"
            sentences.append(
                f"{score}{f', so {held} in these data' * missed}{', and the clusters miss it' * (missed and several)}."
            )
    return sentences


def _followed(results: Results, target: str) -> tuple[list[str], list[str]]:
    """The columns that go with a target after correction, as text and as keys. The label has its own sentence."""
    keys, table = {own.name: own.key for own in reversed(results.cohort.columns)}, results.associations
    table = table[(table["target"] == target) & (table["p_corrected"] <= SIGNIFICANCE_LEVEL)]
    pairs = [
        (keys.get(name, name), name) for name in table["column"] if keys.get(name) != "label" or target != "cluster"
    ]
    usual = {own.name: f" ({effect(own)})" for own in results.confounds if target == "cluster"}
    texts = [(covariate_name(key) if key in COVARIATES else name) + usual.get(key, "") for key, name in pairs]
    others = [f"{len(texts) - _MOST_NAMED} more columns"] * (len(texts) > _MOST_NAMED + 1)
    return texts[: _MOST_NAMED if others else None] + others, [key for key, _ in pairs]


def what_they_follow(results: Results) -> list[str]:
    """Of the clusters, and of the main axis where that is the finding."""
    adjusted, sentences = results.settings.fitting.adjust, []
    texts, keys = _followed(results, "cluster")
    if "axis_1" not in results.assignments:  # Version 1 tested the usual covariates alone.
        strong = sorted((own for own in results.confounds if own.strong), key=lambda own: -own.strength)
        texts, keys = [f"{covariate_name(own.name)} ({effect(own)})" for own in strong], [own.name for own in strong]
    usual = [own for own in results.confounds if own.name != "mean_connectivity"]
    tested = max(
        len(usual), results.associations.query("target == 'cluster'")["column"].nunique() - bool(results.agreement)
    )
    if texts:
        removable = [key for key in keys if key in COVARIATES and key not in adjusted]
        remedy = f": run again with --adjust {','.join([*adjusted, *removable])} to look past that" if removable else ""
        sentences.append(f"The clusters follow {listed(texts)}{remedy}.")
    elif hinted := [f"{covariate_name(own.name)} ({effect(own)})" for own in usual if own.strong]:
        sentences.append(
            f"The clusters may follow {listed(hinted)}, though that does not survive correction for the number of "
            "tests."
        )
    elif results.stability and tested > 0:
        sentences.append(
            "The clusters do not clearly follow "
            f"{f'any of the {tested} other columns' if tested > 1 else 'the one other column'} tested."
        )
    if results.evidence.verdict != "distinct" and (along := _followed(results, "axis_1")[0]):
        sentences.append(f"The cohort's main axis of variation follows {listed(along)}.")
    if results.stability and "motion" not in results.assignments:
        sentences.append("Head motion was not given, so it could not be checked.")
    return sentences


def coming_back(results: Results) -> list[str]:
    """Under subsampling, and across the halves of each scan."""
    if (found := results.stability) is None:
        return []
    weakest, halves = min(found.clusters), ""
    if results.halves is not None:
        alike = f"{likeness_word(results.halves)} clusters (adjusted Rand {fixed(results.halves)})"
        halves = f", and the two halves of each scan give {alike}"
    return [
        f"They are {stability_word(weakest)} under subsampling (Jaccard index {weakest:.2f} for the weakest){halves}."
    ]


def likeness_word(rand: float) -> str:
    """A verdict on an adjusted Rand index."""
    return "much the same" if rand >= 0.7 else "partly the same" if rand >= 0.3 else "different"


def fixed(value: float) -> str:
    """With two decimals, and no sign on a zero."""
    return f"{round(value, 2) + 0.0:.2f}"


def replication(results: Results) -> list[str]:
    """Whether saved clusters came back in this cohort."""
    if (found := results.replication) is None:
        return []
    figures = f"adjusted Rand {fixed(found.adjusted_rand)}, {p_value(found.p_value)}"
    if not found.agrees:
        head = f"The clusters do not replicate ({figures})" + ", though they agree more than chance would" * (
            found.p_value <= SIGNIFICANCE_LEVEL
        )
    elif found.original_verdict == results.evidence.verdict == "distinct":
        head = f"The clusters replicate ({figures}), and both cohorts pass the test for groups"
    else:
        caveat = "but not both cohorts pass the test for groups, so it may be one cut through a continuum"
        head = f"The same split comes back ({figures}), {caveat}"
    sentences = [
        f"{head}.",
        f"Clustered afresh, {found.misclassified} of {results.n_subjects} {rows_word(results)} are not where the saved "
        "model puts them.",
    ]
    if found.n_shared:
        retest = (
            ""
            if found.retest is None
            else f"; their two clusterings have an adjusted Rand index of {fixed(found.retest)}"
        )
        sentences.append(
            f"{found.n_shared} ids are in both cohorts{retest}. If those are the same people, this is a retest and no "
            "independent replication."
        )
    if found.n_unusual:
        sentences.append(f"{found.n_unusual} are unlike all that the saved model was trained on.")
    return sentences


def answer(results: Results) -> list[str]:
    """The paragraphs of the summary: the verdict, the sizes, the labels, what else is followed, and stability."""
    if results.replication:
        return [*replication(results), verdict(results)]
    parts = [
        [verdict(results)],
        [_sizes(results), *_gap(results)],
        against_labels(results),
        what_they_follow(results),
        coming_back(results),
    ]
    return [" ".join(own) for own in parts if own]
