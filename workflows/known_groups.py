"""Real series with known groups: what the search finds, beside other methods."""

from sklearn.utils.parallel import Parallel, delayed

from workflows._abide import (
    CREDIT,
)
from workflows._common import start_workflow, write_page
from workflows._known_adjustment import adjustment_section
from workflows._known_newcomers import newcomers_section
from workflows._known_states import tasks_section
from workflows._known_subjects import dynamics_section, sites_and_networks_section
from workflows._known_verdicts import number_of_clusters_section, power_section

SECTIONS = [
    sites_and_networks_section,
    dynamics_section,
    tasks_section,
    number_of_clusters_section,
    power_section,
    adjustment_section,
    newcomers_section,
]


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    sections = SECTIONS[:1] if options.quick else SECTIONS
    paragraphs_by_section = Parallel(n_jobs=-1)(delayed(section)(options) for section in sections)
    write_page(
        options,
        "known_groups",
        "Real series with known groups",
        "HECM is `HECM(n_clusters=2, center=True, random_state=0)` on 30 windows, for subjects with no flat region. "
        "The cohorts of the first three sections also guided the search's design, so they may flatter it.",
        *(paragraph for paragraphs in paragraphs_by_section for paragraph in paragraphs),
        f"{CREDIT} The tasks are from Gonzalez-Castillo et al. 2015 (PNAS 112:8762), and `stages` from the repository "
        "izachp/psychosis-FC-prediction.",
    )


if __name__ == "__main__":
    main()
