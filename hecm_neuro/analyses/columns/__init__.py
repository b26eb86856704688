"""What else do the clusters and the main axes follow? The tests of the table's columns, and the advice."""
