"""For make install: lets this Python find the package under a prefix, or says how."""
import os
import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
packages = prefix / "lib/python3/dist-packages"
folders = [Path(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())]
own = [folder for folder in folders if prefix in folder.parents and not os.getenv("DESTDIR")]
if own and packages not in folders:
    own[0].mkdir(parents=True, exist_ok=True)
    (own[0] / "gridbid.pth").write_text(f"{packages}\n")
elif not own:
    print(f"For Python, add {packages} to PYTHONPATH.")
