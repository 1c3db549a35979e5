"""The manual against the product: its links lead somewhere, and it names what there is."""

import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
import typer
from pydantic import BaseModel

from adapters.cli.main import build_app
from adapters.site.settings import SiteSettings
from pipeline.spacecraft.satellite import Satellite

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCE = ("pipeline", "scheduler", "adapters", "benchmarks", "tests", "deploy")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"(?s)```.*?```", "", read(page))


def anchors(page):
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in re.findall("(?m)^#+ (.*)", prose(page))
    }


def links(page):
    targets = (target.partition("#") for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in target)
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def keys(kind):
    """Of a settings table and of those inside it."""
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        return {key for name, field in kind.model_fields.items() for key in (name, *keys(field.annotation))}
    return {key for part in get_args(kind) for key in keys(part)}


@each_page
def test_links_and_their_anchors_resolve(page):
    broken = [link for link in links(page) if not link[0].exists() or (link[1] and link[1] not in anchors(link[0]))]
    assert broken == []


@each_page
def test_the_source_paths_and_programs_that_a_page_names_exist(page):
    text = read(page)
    paths = re.findall(rf"(?<![\w/.])(?:{'|'.join(SOURCE)})/[\w/.*-]*[\w/]", text)
    paths += [module.replace(".", "/") + ".py" for module in re.findall(r"python -m (\w+\.[\w.]+)", text)]
    made_later = re.compile(r"NAME|__pycache__|secrets\.env")
    assert [path for path in paths if not made_later.search(path) and not any(ROOT.glob(path))] == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - {path for path, _ in links(PAGES[0])} == set()


def test_every_command_and_option_is_documented_and_no_other():
    def options(command):
        own = {word for one in command.params for word in (*one.opts, *one.secondary_opts) if word.startswith("--")}
        return own.union(*map(options, getattr(command, "commands", {}).values()))

    app, manual = typer.main.get_command(build_app()), "".join(map(read, PAGES))
    assert set(app.commands) - set(re.findall(r"`([a-z-]+)", read("docs/commands.md"))) == set()
    assert options(app) - set(re.findall(r"--[a-z0-9-]+", manual)) == set()
    shown = " ".join(re.findall(r"(?m)(?:`|\$ |^ {4})geokeep ([^`#&\n]*)", manual))
    assert set(re.findall(r"--[a-z0-9-]+", shown)) - options(app) == {"--help"}


@pytest.mark.parametrize(("table", "pages"), [(Satellite, ["satellite-file"]), (SiteSettings, ["site", "exports"])])
def test_every_key_is_documented(table, pages):
    assert keys(table) - set(re.findall(r"\w+", "".join(read(f"docs/{page}.md") for page in pages))) == set()


@pytest.mark.parametrize("package", ["pipeline", "scheduler", "adapters"])
def test_the_architectures_tables_have_every_folder_in_the_order_of_the_import_rules(package):
    table = re.search(rf"(?s)\| In `{package}` \|.*?\n\n", read("docs/architecture.md"))[0]
    rows = [set(re.findall(r"`(\w+)", row.split("|")[1])) for row in table.strip().splitlines()[2:]]
    there = {path.stem for path in (ROOT / package).glob("[!_]*") if path.is_file() or any(path.glob("*.py"))}
    assert set().union(*rows) == there
    for contract in tomllib.loads(read("pyproject.toml"))["tool"]["importlinter"]["contracts"]:
        if contract.get("containers") == [package]:
            assert rows == [set(layer.split(" | ")) for layer in contract["layers"]]
