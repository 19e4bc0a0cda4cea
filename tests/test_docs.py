"""The manual's programs and commands run and print what it shows, and its links lead somewhere.

A page's fenced blocks run in order, in a folder with a copy of examples/. A tutorial is for
someone who has only installed the package, so its folder is empty.

- ``python`` is run, and ``sh`` has its ``fcnet`` and ``pytest`` commands run.
- A block with ``title="NAME"`` is saved as that file, for a later block to use.
- ``text`` or ``json`` straight after a block is what its last command printed. In it,
  ``...`` stands for anything.

Any other block or command fails the test, unless it is listed here with a reason.
"""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
import typer.main

import fcnet.cli
import fcnet.network.builder
import fcnet.settings
from conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
on_every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

# By page, and by how the block starts.
BLOCKS_NOT_RUN = {
    ("cli.md", "   0.02 s  best"): "which lines of progress appear depends on the clock",
    ("clusters.md", "dask scheduler"): "test_cluster_manual.py runs it, on its own scheduler",
    ("clusters.md", "import distributed"): "test_cluster_manual.py runs it, on its own scheduler",
    ("formats.md", "c a comment"): "it is a grammar",
    (
        "kernels.md",
        "ENV NUMBA_CPU_NAME",
    ): "it needs a container; test_compiling.py runs the command",
    ("plugins.md", "[project.entry-points"): "tox's `plugin` installs a package with such an entry",
}
COMMANDS_NOT_RUN = {
    r"python3 -m venv \S+|\S*pip install .*": "it needs a package index; tox's `install` does this",
    r"\S*tox\b.*": "it runs these tests",
    r"python benchmarks/.*": "it takes minutes, and most need the public instances",
    r"highs .*": "highspy brings no such program; the tests give it the file through Python",
}
FENCE = re.compile(r"^ *(```+|~~~+)([^\n]*)\n(.*?)^ *\1$", re.DOTALL | re.MULTILINE)
TIMINGS = re.compile(r'\d+ iterations? in [\d.]+ s|"(seconds|iterations)": [-+.e\d]+')


class Block(NamedTuple):
    line: int
    language: str
    title: str | None
    text: str
    follows_a_block: bool


def blocks(markdown):
    end = None
    for fence in FENCE.finditer(markdown):
        language, _, rest = fence[2].partition(" ")
        title = re.fullmatch(r'title="(.+)"', rest)
        follows = end is not None and not markdown[end : fence.start()].strip()
        line = markdown.count("\n", 0, fence.start()) + 1
        yield Block(line, language, title and title[1], fence[3], follows)
        end = fence.end()


def read(page):
    return page.read_text(encoding="utf-8")


def is_shown(shown, printed):
    """Compare output, but for timings, iteration counts and white space."""
    shown, printed = ("".join(TIMINGS.sub("", text).split()) for text in (shown, printed))
    return bool(re.fullmatch(".*".join(map(re.escape, shown.split("..."))), printed))


def wording(table):
    """Reduce a timed bench's output to what the clock cannot change: its lines without figures."""
    lines = (line for line in table.splitlines() if not re.search(r"\d|^Hardware|^\.\.\.", line))
    return "...".join(["", *filter(None, lines), ""])


class Reader:
    """Follows one page, as a user would."""

    def __init__(self, name, cli, capfd):
        self.name, self.cli, self.capfd = name, cli, capfd
        self.names, self.printed, self.is_timed_bench = {"__name__": __name__}, None, False

    def follow(self, markdown):
        every = list(blocks(markdown))
        for index, block in enumerate(every):
            where = f"{self.name}, line {block.line}"
            printed, self.printed = self.printed, None
            if any(self.name == n and block.text.startswith(s) for n, s in BLOCKS_NOT_RUN):
                continue
            # The address in the manual is not one that this test has set up.
            assert not re.search(r"--scheduler|distributed|://", block.text), f"{where}: it dials"
            if block.title:
                # A table such as plan.nodes.csv is read with plan.csv.
                name = re.sub(r"\.(nodes|groups|limits)\.", ".", block.title)
                assert any(name in b.text for b in every[index + 1 :]), f"{where}: unused"
                Path(block.title).write_text(block.text, encoding="utf-8")
            elif block.language == "python":
                self.run_program(block)
            elif block.language == "sh":
                for command in re.split(r"\n| && ", block.text.replace("\\\n", "").strip()):
                    self.run_command(command, where)
            else:
                is_output = block.language in ("text", "json") and block.follows_a_block
                assert is_output, f"{where}: nothing runs or checks this block"
                assert printed is not None, f"{where}: nothing ran to print this"
                shown = wording(block.text) if self.is_timed_bench else block.text
                assert is_shown(shown, printed), f"{where}: the real output is\n{printed}"

    def run_program(self, block):
        self.capfd.readouterr()
        exec(compile("\n" * block.line + block.text, f"<{self.name}>", "exec"), self.names)
        self.printed, self.is_timed_bench = self.capfd.readouterr().out, False

    def run_command(self, command, where):
        program, *arguments = shlex.split(command, comments=True)
        self.printed = None
        if program == "pytest":
            words = [sys.executable, "-m", program, *arguments]
            run = subprocess.run(words, capture_output=True, check=False)
            assert run.returncode == 0, f"{where}: `{command}` failed\n{run.stdout.decode()}"
            return
        if program not in ("fcnet", ".venv/bin/fcnet"):
            is_listed = any(re.fullmatch(pattern, command) for pattern in COMMANDS_NOT_RUN)
            assert is_listed, f"{where}: nothing runs `{command}`"
            return
        self.is_timed_bench = arguments[0] == "bench" and "--time-limit" in arguments
        if self.is_timed_bench:  # Each of its many runs would take the whole limit.
            arguments[arguments.index("--time-limit") + 1] = "0.02"
        status, self.printed, errors = self.cli(*arguments)
        assert status == 0, f"{where}: `{command}` failed\n{errors}"


@pytest.fixture
def follow(cli, capfd, tmp_path, monkeypatch):
    def follow_page(name, markdown):
        if not name.startswith("tutorial"):
            shutil.copytree(ROOT / "examples", tmp_path / "examples")
        Reader(name, cli, capfd).follow(markdown)

    monkeypatch.chdir(tmp_path)
    return follow_page


@on_every_page
def test_a_page_runs_and_prints_what_it_shows(page, follow):
    follow(page.name, read(page))


@pytest.mark.parametrize(
    ("markdown", "complaint"),
    [
        ("```python\nprint(12)\n```\n\n```text\n1\n```", "the real output is"),
        ("```python\nprint(1)\n```\nProse.\n```text\n1\n```", "nothing runs or checks"),
        ("```bash\nfcnet plugins\n```", "nothing runs or checks"),
        ("```sh\nmake\n```", "nothing runs `make`"),
        ("```sh\ntox\n```\n```text\nOK\n```", "nothing ran to print this"),
        ("```sh\nfcnet solve absent.json\n```", "failed"),
        ('```csv title="a.csv"\nfrom,to\n```', "unused"),
        ("```python\n# import distributed\n```", "it dials"),
    ],
)
def test_a_wrong_or_unchecked_block_fails(markdown, complaint, follow):
    with pytest.raises(AssertionError, match=rf"page\.md, line \d: .*{complaint}"):
        follow("page.md", markdown)


def test_each_listed_block_is_there_once():
    found = [(page.name, block.text) for page in PAGES for block in blocks(read(page))]
    for name, start in BLOCKS_NOT_RUN:
        assert sum(page == name and text.startswith(start) for page, text in found) == 1, start


def anchors(page):
    """Return the names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCE.sub("", read(page)))


@pytest.mark.parametrize(
    "page", [*PAGES, ROOT / "examples/plugin/README.md"], ids=lambda page: page.name
)
def test_links_anchors_and_scripts_exist(page):
    for path, anchor in links(page):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
    for script in re.findall(r"python (benchmarks/\S+\.py)", read(page)):
        assert (ROOT / script).exists(), script


def test_every_option_and_kernel_is_in_the_manual():
    manual = "".join(map(read, PAGES))
    commands = typer.main.get_command(fcnet.cli.app).commands.values()
    flags = {flag for command in commands for each in command.params for flag in each.opts}
    assert {flag for flag in flags if flag.startswith("--")} <= set(re.findall(r"--[\w-]+", manual))
    code = re.findall(r"`([^`\n]+)`", read(ROOT / "docs" / "kernels.md"))
    named = re.findall(r"\w+", " ".join(code))
    assert set(fcnet.kernels.__all__) <= set(named)


@pytest.mark.parametrize("module", [fcnet.network.builder, fcnet.settings])
def test_docstring_examples(module):
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


def test_every_public_name_exists():
    assert all(getattr(fcnet, name).__module__ for name in fcnet.__all__)
