"""The sentences that stand beside the figures of components, labels and axes."""

from hecm_neuro._errors import counted
from hecm_neuro.analyses.axes._findings import Axis
from hecm_neuro.analyses.clusters._component_findings import ComponentFinding
from hecm_neuro.analyses.labels._differences import ContrastFinding, LabelVerdict
from hecm_neuro.output.page._scope import Scope
from hecm_neuro.output.page._words import column_in_words, counted_differences, counted_persons, listed, p_value, signed
from hecm_neuro.report._prose import adjust_option

_MOST_NAMED_REGIONS = 16  # Two lines of names. components.tsv has all.


def share_in_words(finding: ComponentFinding) -> str:
    """Rounded down, so that a share never seems to reach the mark that it is said to miss."""
    whole_percent = int(100 * finding.component.share)
    return f"{whole_percent}%" if whole_percent else "under 1%"


def component_share(finding: ComponentFinding) -> str:
    """How much of its cluster's difference a component carries, and which way."""
    share = share_in_words(finding)
    difference = f"cluster {finding.component.cluster}'s difference from the cohort"
    if finding.negligible:
        return f"It carries next to nothing of {difference} ({share}), so do not read it as a finding."
    direction = f": connectivity among these regions is {finding.direction} there" if finding.direction else ""
    return f"It carries {share} of {difference}{direction}."


def component_regions(finding: ComponentFinding) -> str:
    names = list(finding.region_names[:_MOST_NAMED_REGIONS])
    n_more = len(finding.region_names) - len(names)
    return listed([*names, f"{n_more} more"] if n_more else names)


def compared(finding: ContrastFinding, scope: Scope) -> str:
    """Such as "autism against control (181 and 205 persons)"."""
    contrast = finding.contrast
    who = f"{contrast.n_label} and {counted_persons(contrast.n_against, scope)}"
    if contrast.within_persons:
        who = f"within {counted_persons(contrast.n_label, scope)}"
    return f"{contrast.label} against {contrast.against} ({who})"


def uncounted(finding: ContrastFinding, scope: Scope) -> str:
    """Who has these labels and says nothing of their difference, if anybody."""
    contrast = finding.contrast
    if not contrast.n_uncounted:
        return ""
    reason = "having both labels, or sharing a site or other category with only one of the labelled groups"
    if contrast.within_persons:
        reason = "having only one of the labels"
    elif not scope.adjusted_for:
        reason = "having both labels"
    return f"That leaves out {counted_persons(contrast.n_uncounted, scope)} for {reason}."


def _directions(finding: ContrastFinding) -> str:
    contrast = finding.contrast
    if contrast.n_edges_higher and contrast.n_edges_lower:
        verb = "is" if contrast.n_edges_higher == 1 else "are"
        higher = f"{contrast.n_edges_higher:,} {verb} higher in {contrast.label}"
        return f"Of the edges, {higher}, and {contrast.n_edges_lower:,} lower."
    subject = "The edge is" if contrast.n_edges_higher + contrast.n_edges_lower == 1 else "The edges are all"
    return f"{subject} {'higher' if contrast.n_edges_higher else 'lower'} in {contrast.label}."


def _clearest_network(finding: ContrastFinding) -> str:
    pair = finding.surviving_networks.iloc[0]
    where = f"between {pair['network_a']} and {pair['network_b']}"
    if pair["network_a"] == pair["network_b"]:
        where = f"within {pair['network_a']}"
    return (
        f"By network the difference is clearest {where} "
        f"(\u0394z = {signed(pair['difference'])}, corrected {p_value(pair['p_corrected'])})."
    )


def contrast_outcome(finding: ContrastFinding, scope: Scope) -> str:
    """What survives in one contrast, or why it was not tested."""
    contrast = finding.contrast
    if contrast.status == "confounded":
        return f"This cannot be tested, since what was adjusted for tells which label each {scope.unit[:-1]} has."
    if contrast.status == "too_few":
        return "This cannot be tested, since too few persons can be compared for any difference to survive correction."
    if not finding.differs:
        return "No difference survives correction, by network or by edge. That does not show that there is none."
    n_edges = contrast.n_edges_higher + contrast.n_edges_lower
    n_pairs = len(finding.surviving_networks)
    verb = "survives" if n_edges + n_pairs == 1 else "survive"
    sentences = [f"{listed(counted_differences(n_edges, n_pairs))} {verb} correction."]
    if n_edges:
        sentences.append(_directions(finding))
    if n_pairs:
        sentences.append(_clearest_network(finding))
    return " ".join(sentences)


def confound_warning(verdict: LabelVerdict, scope: Scope) -> str:
    """For labels that go with motion or site, where the model lacks those."""
    confounds = verdict.unadjusted_confounds
    names = listed(map(column_in_words, confounds))
    verb = "was" if len(confounds) == 1 else "were"
    return (
        f"The labels go with {names}, which {verb} not adjusted for and can make or hide a difference: run again with "
        f"{adjust_option(confounds, scope)} to control for that."
    )


def axis_followers(axis: Axis) -> str:
    """Such as "It goes with site and higher head motion", or nothing."""
    links = axis.followed_by
    directions = {True: "higher ", False: "lower ", None: ""}
    categories_first = sorted(links.named, key=lambda link: link.rises is not None)  # "higher" must not reach them.
    names = [directions[link.rises] + column_in_words(link.column) for link in categories_first]
    if links.n_more:
        names.append(counted(links.n_more, "more column"))
    return f"It goes with {listed(names)}." if names else ""
