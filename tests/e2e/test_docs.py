"""The manual's recipes run as they are written, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest
from harness import BINARY, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
INTERPRETERS = {"sh": ["bash", "-euo", "pipefail", "-c"], "python": [sys.executable, "-c"]}
RECIPES = [pytest.param(language, code, id=f"{page.stem}-{n}") for page in PAGES
           for n, (language, code) in enumerate(re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.S))
           if not code.startswith("scripts/")]


def follow(daemon, folder, language, code):
    (folder / "api").symlink_to(ROOT / "api")
    code = code.replace("localhost:8080", f"localhost:{daemon.port}").replace("build/burgersd", str(BINARY))
    return subprocess.run([*INTERPRETERS[language], code], cwd=folder, stdout=subprocess.PIPE, text=True,
                          check=True).stdout


@pytest.mark.parametrize("language, code", RECIPES)
def test_recipes_work(daemon, tmp_path, language, code):
    if "matplotlib" in code:
        pytest.importorskip("matplotlib")
    assert follow(daemon, tmp_path, language, code)
    assert not re.search(r'"status":[45]\d\d', daemon.log.read_text())


def test_the_python_recipe_shows_why_a_spec_was_refused(daemon, tmp_path, capfd):
    code = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "recipes.md").read_text(), re.S)[1]
    with pytest.raises(subprocess.CalledProcessError):
        follow(daemon, tmp_path, "python", code.replace('"t_end"', '"t_edn"'))
    assert re.fullmatch(r"/t_edn: .*did you mean 't_end'.*\n", capfd.readouterr().err)


def test_the_readme_shows_the_real_reply(daemon, tmp_path):
    code, reply = re.search(r"```sh\n(curl.*?)```\s+```json\n(.*?)```", PAGES[0].read_text(), re.S).groups()
    assert follow(daemon, tmp_path, "sh", code) == reply


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            assert anchor in [line.strip("# ").lower().replace(" ", "-") for line in target.read_text().splitlines()]
