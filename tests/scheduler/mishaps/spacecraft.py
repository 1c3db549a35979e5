"""A ground system and an on-board queue that know the site only by the files in its outbox."""

import json
from datetime import datetime

from pipeline.simulation.true_satellite import Order


def read(path):
    text = path.read_text()
    load = json.loads(text) | {"text": text}
    load["deletes"] = [command["target"] for command in load["commands"] if command["action"] == "delete"]
    load["fires"] = [
        Order(
            id=c["id"], thruster=c["thruster"], ignition=datetime.fromisoformat(c["time"]), duration_s=c["duration_s"]
        )
        for c in load["commands"]
        if c["action"] == "fire"
    ]
    return load


class Spacecraft:
    """It hands each burn to the true satellite only when its time has come."""

    def __init__(self, truth):
        self.truth, self.queue, self.fired = truth, {}, {}
        self._ids, self._sequence = set(), 0

    def see(self, load):
        ids = {command["id"] for command in load["commands"]}
        assert load["sequence"] > self._sequence and not ids & self._ids, f"{load['plan_id']} repeats a number or an id"
        assert all(name.isascii() for name in ids)
        self._ids, self._sequence = self._ids | ids, load["sequence"]

    def take(self, load, arriving=None):
        """All of a load's commands, or those with the given ids."""
        for command in load["commands"]:
            if command["action"] == "delete" and (arriving is None or command["id"] in arriving):
                self.queue.pop(command["target"], None)
        self.queue |= {fire.id: fire for fire in load["fires"] if arriving is None or fire.id in arriving}

    def after(self, loads):
        """The queue as it will be once these loads have gone up."""
        queue = dict(self.queue)
        for load in loads:
            queue = {name: fire for name, fire in queue.items() if name not in load["deletes"]}
            queue |= {fire.id: fire for fire in load["fires"]}
        return queue

    def fly(self, until):
        due = [fire for fire in self.queue.values() if fire.ignition < until]
        self.fired |= {fire.id: self.queue.pop(fire.id) for fire in due}
        self.truth.load(due)
        self.truth.fly(until)
