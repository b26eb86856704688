"""What a run concludes, as typed values, with every threshold; and the anonymous version of them.

`conclude` gives what the summary says. `findings_of` adds what the page shows, and `anonymised` takes out of that
whatever is about fewer than five persons. The report reads nothing else.
"""
