"""`mccourse init`: copies the course into a folder, and updates it without losing an edit."""

import hashlib
import json
import tempfile
from dataclasses import asdict
from pathlib import Path

from mccourse._files import write_whole
from mccourse.errors import CourseError
from mccourse.publishing import notebooks
from mccourse.publishing.address import Address
from mccourse.publishing.colab import for_colab
from mccourse.publishing.contents import course_files
from mccourse.publishing.sheets import text_digest

RECORD = ".mccourse.json"
RECORD_FORMAT = 1

# For each file handed out: a digest of its bytes, which shows an update, and one of its text,
# which shows an edit. Running and saving a notebook changes only the first.
Digests = dict[str, str]


def hand_out(
    source: Path, folder: Path, *, solutions: bool = False, address: Address | None = None
) -> list[str]:
    """Bring `folder` up to date with `source`, and return what was done, a line an item.

    With an `address` the notebooks are made ready for Colab. The folder remembers both options.
    """
    if folder.exists() and not folder.is_dir():
        raise CourseError(f"{folder} is a file: name a folder for the course")
    if folder.resolve() == source.resolve():
        raise CourseError(f"{folder} is where the course comes from: name another folder")
    record, earlier_address = _read_record(folder)
    solutions = solutions or any(name.startswith("solutions/") for name in record)
    address = address or earlier_address
    files = course_files(source, solutions=solutions)
    with tempfile.TemporaryDirectory() as scratch:
        if address:
            _copy_for_colab(source, files, Path(scratch), address)
            source = Path(scratch)
        try:
            return _place_all(source, files, folder, record)
        finally:
            _write_record(folder, record, address)


def _copy_for_colab(source: Path, files: list[Path], copy: Path, address: Address) -> None:
    for file in files:
        if file.suffix == ".ipynb":
            notebooks.write(copy / file, for_colab(notebooks.read(source / file), file, address))
        else:
            write_whole(copy / file, (source / file).read_bytes())


def _place_all(
    source: Path, files: list[Path], folder: Path, record: dict[str, Digests]
) -> list[str]:
    lines = []
    counts = dict.fromkeys(("added", "updated", "kept as edited", "unchanged"), 0)
    for relative in files:
        original, name = source / relative, relative.as_posix()
        outcome = _place(original, folder, name, record)
        counts[outcome] += 1
        if outcome == "updated":
            lines.append(f"updated {name}")
        elif outcome == "kept as edited":
            lines.append(f"kept your {name}" + _offer_update(original, folder, name, record))
    return [*lines, ", ".join(f"{count} {outcome}" for outcome, count in counts.items() if count)]


def _place(original: Path, folder: Path, name: str, record: dict[str, Digests]) -> str:
    target, latest, given = folder / name, _digests(original), record.get(name, {})
    if not target.exists():
        outcome = "added"
    else:
        found = _digests(target)
        if found["text"] not in (given.get("text"), latest["text"]):
            return "kept as edited"
        current = found == latest or given == latest or not given
        outcome = "unchanged" if current else "updated"
    if outcome != "unchanged":
        write_whole(target, original.read_bytes())
    record[name] = latest
    return outcome


def _offer_update(original: Path, folder: Path, name: str, record: dict[str, Digests]) -> str:
    """Put the new version beside an edited file, if it has changed since it was handed out."""
    if record.get(name, {}).get("text") == _digests(original)["text"]:
        return ""
    stem, suffix = name.rsplit(".", 1)
    beside, attempt = f"{stem}.new.{suffix}", 1
    while _place(original, folder, beside, record) == "kept as edited":
        if record.get(beside) == _digests(original):
            break  # the student is already working in this very version
        attempt += 1
        beside = f"{stem}.new{attempt}.{suffix}"
    return f"; the new version is {beside}"


def _digests(path: Path) -> Digests:
    text = whole = hashlib.sha256(path.read_bytes()).hexdigest()[:16]
    if path.suffix == ".ipynb":
        try:
            text = text_digest(notebooks.read(path))
        except CourseError:
            text = whole  # damaged, and perhaps the only copy of someone's work
    return {"bytes": whole, "text": text}


def _read_record(folder: Path) -> tuple[dict[str, Digests], Address | None]:
    """Without a readable record, whatever differs from the course counts as edited."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        if record["format"] > RECORD_FORMAT:
            raise CourseError(f"{folder} was made by a newer mccourse: upgrade this one")
        files = {name: dict(digests) for name, digests in record["files"].items()}
        return files, Address.checked(**record["address"]) if "address" in record else None
    except (FileNotFoundError, ValueError, KeyError, TypeError, AttributeError):
        return {}, None


def _write_record(folder: Path, files: dict[str, Digests], address: Address | None) -> None:
    record = {"format": RECORD_FORMAT, "files": files}
    if address:
        record["address"] = asdict(address)
    write_whole(folder / RECORD, json.dumps(record, indent=1))
