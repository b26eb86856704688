"""python -m hecm_neuro"""

from hecm_neuro.cli import program as _program

if __name__ == "__main__":
    raise SystemExit(_program())
