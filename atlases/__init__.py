"""Region tables that ship with the package."""
