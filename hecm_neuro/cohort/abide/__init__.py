"""ABIDE I as a source of subjects: which of them, and where their files are."""
