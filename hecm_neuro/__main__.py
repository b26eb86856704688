"""python -m hecm_neuro"""

from hecm_neuro.cli._main import program as _program

if __name__ == "__main__":
    raise SystemExit(_program())
