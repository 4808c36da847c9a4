"""The report's folder, in which only our own earlier files are ever replaced."""

import json
from pathlib import Path

from sdep_exact.claims import CLAIMS, PARTS
from sdep_exact.errors import InputError
from sdep_exact.io.atomic import replacing, require_writable

#: Every file of a report has this near its start.
MARK = "sdep-exact/verify"
#: The figure that belongs to no single claim.
ROUNDING = "rounding"
#: The Markdown page with the claims of each part of the report.
PART_PAGES = dict(zip(PARTS, ("evidence.md", "methods.md", "additions.md"), strict=True))
_PAGES = ("report.html", "results.json", "README.md", "equations.md", *PART_PAGES.values())


def figure_name(claim_id: str) -> str:
    return f"figures/{claim_id}.png"


def _is_ours(path: Path) -> bool:
    with path.open("rb") as file:
        return MARK.encode() in file.read(256)


def _extent(folder: Path) -> tuple[int, bool]:
    """How many of today's claims the report in this folder has, and whether it ran with --full."""
    try:
        results = json.loads((folder / "results.json").read_bytes())
        earlier = {claim["id"] for claim in results["claims"]}
        return sum(claim.id in earlier for claim in CLAIMS), bool(results["full"])
    except (OSError, ValueError, LookupError, TypeError):  # no report of ours is there
        return 0, False


def destination(folder: Path, claim_count: int, full: bool, name: str) -> Path:
    """The folder itself, or its subfolder of this name if it holds a fuller report."""
    while _extent(folder) > (claim_count, full):
        folder /= name
    return folder


def prepare(folder: Path, claim_ids: list[str], force: bool) -> None:
    """Make the folder, or find out now why the report could not be written there."""
    paths = [folder / name for name in (*_PAGES, *map(figure_name, [ROUNDING, *claim_ids]))]
    try:
        for path in paths:
            if path.is_file() and not force and not _is_ours(path):
                raise InputError(
                    f"{path} exists and is not part of an earlier report; give another --out, or "
                    "--force to replace it"
                )
        (folder / "figures").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}; give another --out"
        ) from error
    for path in paths:
        require_writable(path, force=True)


def publish(folder: Path, files: dict[str, bytes]) -> None:
    """Write the files, and remove those of an earlier report that this one lacks."""
    for name, content in files.items():
        with replacing(folder / name, force=True) as temporary:
            temporary.write_bytes(content)
    for name in (*_PAGES, *map(figure_name, [ROUNDING, *(claim.id for claim in CLAIMS)])):
        if name not in files and (folder / name).is_file() and _is_ours(folder / name):
            (folder / name).unlink()
