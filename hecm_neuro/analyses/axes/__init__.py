"""What does the cohort vary along? Its main axes, by network."""
