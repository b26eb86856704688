"""Real series with known groups: what the search finds, beside other methods."""

from workflows._abide import CREDIT
from workflows._common import start_workflow, write_page
from workflows._known_adjustment import adjustment_section
from workflows._known_newcomers import newcomers_section
from workflows._known_states import states_section
from workflows._known_subjects import dynamics_section, sites_and_networks_section
from workflows._known_verdicts import number_of_clusters_section, power_section

# In the page's order. They run in turn, and each shares its cohorts among the cores.
SECTIONS = [
    states_section,
    sites_and_networks_section,
    dynamics_section,
    number_of_clusters_section,
    power_section,
    adjustment_section,
    newcomers_section,
]
QUICK_SECTIONS = [states_section, sites_and_networks_section]

OTHER_CREDITS = (
    "The tasks are from Gonzalez-Castillo et al. 2015 (PNAS 112:8762), by way of the repository "
    "nimh-sfim/manifold_learning_fmri. Propofol is from Laouen/thoi_tutorials (CC0). Psilocybin is from Kringelbach et "
    "al. 2020 (PNAS), by way of decolab/pnas-neuromod. `lifespan` is from doi 10.1089/brain.2020.0982, by way of "
    "brincolab/High-Order-interactions (CC0), and `stages` from izachp/psychosis-FC-prediction (Apache-2.0)."
)


def main() -> None:
    options = start_workflow(__doc__, needs_abide=True, needs_cohorts=True)
    sections = QUICK_SECTIONS if options.quick else SECTIONS
    write_page(
        options,
        "known_groups",
        "Real series with known groups",
        "Unless a table says otherwise, HECM is `HECM(n_clusters=2, center=True, random_state=0)` on 30 windows, for "
        "subjects with no flat region. The states, the sites, the planted networks, the dynamics and the small "
        "adjusted cohorts also guided the search's design, so they may flatter it.",
        "*Window states* is the usual recipe for dynamic connectivity, after Allen et al. 2014. The same windows of "
        "all scans are reduced to 50 principal components, and Euclidean k-means finds five states in them. The scans "
        "are then clustered by k-means on the states' standardised fractional occupancies and mean dwell times.",
        *(paragraph for section in sections for paragraph in section(options)),
        f"{CREDIT} {OTHER_CREDITS}",
    )


if __name__ == "__main__":
    main()
