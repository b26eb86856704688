"""python -m hecm_neuro"""

from hecm_neuro.cli._main import main as _main

if __name__ == "__main__":
    raise SystemExit(_main())
