"""The page's frame: the summary, the cohort, the methods, the words that sections share, and the rule of anonymity."""
