"""`python -m mmssat`."""

from mmssat.cli import main

if __name__ == "__main__":
    main(prog_name="mmssat")
