"""An OpenC3 script under a Script Runner whose operator presses Go at every pause, and answers every prompt with yes.

The `openc3` package is not a dependency, for its licence's sake. Where it is installed, its own instrumentor is used.
"""

import ast
import importlib.util
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

from tests.adapters.ground.support import fire, load_of, rendered

PROFILE = """
satellite = "DEMO-1"
thrusters = { W = {} }
steps = [
  { name = "arm", offset_s = -60, command = "DEMO ARM", arguments = { AT = "{time}" } },
  { name = "fire", command = "DEMO FIRE", arguments = { AT = "{time}", SECONDS = "{duration_s}" } },
  { name = "safe", offset_s = 60, command = "DEMO SAFE", arguments = { AT = "{time}" } },
]
"""
LOAD = load_of(fire())


class StopScriptError(Exception):
    pass


class Instrumentor(ast.NodeTransformer):
    """Each simple statement may pause first. Outside a `try` of the script's own, its errors go to the operator."""

    def __init__(self, name):
        self.depth = 0

    def visit(self, node):
        self.depth += isinstance(node, ast.Try)
        self.generic_visit(node)
        self.depth -= isinstance(node, ast.Try)
        if not isinstance(node, ast.Expr | ast.Assign | ast.Raise | ast.Import | ast.Return):
            return node
        pause, guard = ast.parse(
            "RunningScript.instance.pre_line_instrumentation()\n"
            "try: pass\nexcept Exception: RunningScript.instance.exception_instrumentation()"
        ).body
        guard.body = [node]
        return [pause, node if self.depth else guard]


if importlib.util.find_spec("openc3"):
    from openc3.utilities.script_instrumentor import ScriptInstrumentor as Instrumentor


class Runner:
    """Time passes the deadline in the pause or prompt that is numbered `late_at`."""

    def __init__(self, monkeypatch, *, late_at=None, failing=None):
        self.sent, self.waits, self.late_at, self.failing = [], 0, late_at, failing
        self.script = SimpleNamespace(prompt_for_hazardous=self.pre_line_instrumentation)
        self.patch = monkeypatch

    @property
    def late(self):
        return self.late_at is not None and self.waits > self.late_at

    def pre_line_instrumentation(self, *_):
        self.waits += 1

    def post_line_instrumentation(self, *_):
        pass

    def exception_instrumentation(self, *_):
        if sys.exc_info()[0] is StopScriptError:
            raise

    def cmd(self, target, name, arguments):
        if name == "FIRE":
            self.script.prompt_for_hazardous(target, name, "")
        if name == self.failing:
            raise RuntimeError("the interface is not connected")
        self.sent.append((name, self.late))

    def run(self, text):
        tree = ast.fix_missing_locations(Instrumentor("load.py").visit(ast.parse(text)))
        names = {"cmd": self.cmd, "StopScriptError": StopScriptError, "RunningScript": SimpleNamespace(instance=self)}
        with self.patch.context() as patch, suppress(StopScriptError):
            patch.setattr("time.time", lambda: LOAD.deadline.timestamp() + (1 if self.late else -1))
            patch.setitem(sys.modules, "openc3.script", self.script)
            exec(compile(tree, "load.py", "exec"), names)
        return self.sent


@pytest.fixture
def script(tmp_path):
    return rendered(tmp_path, "openc3", LOAD, PROFILE)


def test_the_runner_carries_on_after_a_plain_raise(monkeypatch):
    assert Runner(monkeypatch).run("raise RuntimeError\ncmd('DEMO', 'ARM', {})") == [("ARM", False)]


@pytest.mark.parametrize(
    ("failing", "sent"), [(None, ["SAFE", "ARM", "FIRE"]), ("SAFE", []), ("ARM", ["SAFE"]), ("FIRE", ["SAFE", "ARM"])]
)
def test_nothing_follows_a_command_that_failed(script, monkeypatch, failing, sent):
    runner = Runner(monkeypatch, failing=failing)
    assert [name for name, _ in runner.run(script)] == sent
    assert runner.script.prompt_for_hazardous == runner.pre_line_instrumentation


def test_nothing_is_sent_late_whichever_pause_or_prompt_takes_too_long(script, monkeypatch):
    (punctual := Runner(monkeypatch)).run(script)
    runs = [Runner(monkeypatch, late_at=wait).run(script) for wait in range(punctual.waits)]
    assert {len(sent) for sent in runs} == {0, 1, 2, 3}
    assert not any(late for sent in runs for _, late in sent)
