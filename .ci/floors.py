"""Print the oldest version that pyproject.toml allows of each dependency, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, floor = re.match(r"([\w-]+)>=([\d.]+)", requirement).groups()
    print(f"{name}=={floor}")
# What Google Colab pins beside its ipykernel and ipywidgets, which are our floors.
print("ipython==7.34.0", "jupyter-client==7.4.9", "notebook==6.5.7", "widgetsnbextension==3.6.10", sep="\n")
