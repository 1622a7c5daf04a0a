import sys
from pathlib import Path

from validation.runner import run_package

sys.exit(run_package(Path(__file__).parent, sys.argv[1:]))
