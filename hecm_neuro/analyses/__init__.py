"""One folder for each question that a study answers."""
