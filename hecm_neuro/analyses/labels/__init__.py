"""Do the clusters match the labels, could anything, and where do the labelled groups differ?"""
