"""Are another cohort's own clusters those that a saved model predicts for it?"""
