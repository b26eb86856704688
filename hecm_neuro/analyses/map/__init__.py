"""Where does each scan lie? The map of subjects, with any reference group placed on it."""
