"""`replicate new` and `replicate schema`."""

import re
import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument

from replicate.errors import InputError

_STARTER = Path(__file__).parents[1] / "study" / "starter"


def new(
    name: Annotated[Path, Argument(metavar="NAME", help="The study's name, or its path.")],
) -> None:
    """Write a commented study and a plug-in file, which run as they are."""
    from replicate.store.files import require_writable, write_text
    from replicate.study.json_schema import json_schema

    stem = re.sub(r"\.(ya?ml|py)$", "", name.name)
    if not re.fullmatch(r"\w[\w .-]*", stem) or stem.lower() in ("baselines", "dask_config"):
        raise InputError(f"{name}: cannot name a study; use letters, digits and hyphens")
    study, plugin = name.with_name(f"{stem}.yaml"), name.with_name(f"{stem}.py")
    for path in (path for path in (study, plugin) if path.exists()):
        raise InputError(f"{path}: exists already; choose another name")
    require_writable(study)
    write_text(plugin, (_STARTER / "plugin.py.in").read_text("utf-8"))
    write_text(study, (_STARTER / "study.yaml.in").read_text("utf-8").replace("NAME", stem))
    if not (for_editors := name.with_name("study.schema.json")).exists():
        write_text(for_editors, json_schema())
    print(f"Wrote {study} and {plugin}. Run them with: replicate run {shlex.quote(str(study))}")


def schema() -> None:
    """Print the JSON Schema of a study file, which gives editors completion."""
    from replicate.study.json_schema import json_schema

    print(json_schema(), end="")
