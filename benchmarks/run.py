"""Run every benchmark, or those named, one after another: python benchmarks/run.py [storm wind ...]"""

import subprocess
import sys
from pathlib import Path

if __name__ == "__main__":
    folder = Path(__file__).parent
    for name in sys.argv[1:] or sorted(path.stem.removeprefix("bench_") for path in folder.glob("bench_*.py")):
        print(f"\n## {name}\n", flush=True)
        subprocess.run([sys.executable, folder / f"bench_{name}.py"], check=True)
