"""Seeded sequences of requests on real servers: no port carries more than the model allows."""
import random
import time
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ceiling import CREST, MAX_LEVEL, OUTPUTS, PORTS, Model
from listening import Stage
from servers import KINDS, RATE, on

LANES = 6
LEVELS = [MAX_LEVEL, MAX_LEVEL, -40, -60]  # far enough apart to tell by a peak
CHOICES = {
    "level": LEVELS,
    "outputs": [(1,), (2,), (1, 2)],
    "connect.1": [(), (1,), (1,), (2,), (3,), (1, 3)],
    "connect.2": [(), (1,), (2,), (2,), (3,), (2, 3)],
    "frequency": [500, 1000, 3000],
    "fade": [0, 0.05, 0.3, 10, 10],
}
NOISES = {"signal": ["sine", "white", "white"], "period": ["off", 256, 1000, 4096]}
# None is above RATE, so a deadline in frames at that rate holds for all.
RATES = [RATE, 44100]
LEASE_SECONDS = 0.1


class LateRecorder(Exception):
    """On PipeWire, a client that is late reads newer samples, even through a link that has gone."""


class Run:
    """One sequence, played to a daemon and told to the model."""

    def __init__(self, stage, name, seed, switching):
        self.stage, self.name, self.seed, self.switching = stage, name, seed, switching
        self.random = random.Random(seed)
        self.choices = CHOICES | (NOISES if self.random.random() < 0.3 else {})
        first = {name: self.random.choice(values) for name, values in CHOICES.items()}
        self.model = Model(stage.server.period, first | {
            "signal": "sine", "period": "off", "crest": CREST, "fade": 0, "level": MAX_LEVEL})
        self.holder = None
        self.story = []

    def words(self, settings):
        for name, value in settings.items():
            if name.startswith("connect"):
                yield f"{name}="
                yield from (f"{name}+={self.name}:in_{port}" for port in value)
            else:
                yield f"{name}={','.join(map(str, value)) if name == 'outputs' else value}"

    def some_settings(self, names, most):
        """A value that a hold lies over is always a new one, so that it surely ends the hold."""
        model, settings = self.model, {}
        for name in self.random.sample(names, self.random.randint(1, most)):
            known = [model.settings[name], model.overlay[name]] if name in model.overlay else []
            settings[name] = self.random.choice([v for v in self.choices[name] if v not in known])
        return settings

    def some_request(self):
        kind = self.random.choices(["set", "on", "off"], [6, 2, 1])[0]
        return kind, self.some_settings(list(self.choices), 3) if kind == "set" else {}

    def send(self, wire, *requests):
        """In one write. Each is a command with its settings."""
        stage, model = self.stage, self.model
        lines = [" ".join([command, *self.words(settings)]) for command, settings in requests]
        earlier, outputs = list(model.allowances), model.value("outputs")
        sent = stage.now()
        wire.send("".join(line + "\n" for line in lines))
        replies = [wire.reply()[-1] for _ in lines]
        answered = stage.now()
        for (command, settings), line, reply in zip(requests, lines, replies):
            self.story.append(f"{sent}-{answered}: {line} -> {reply}")
            if reply != "ok":
                clash = model.overlay or (settings and model.playing)
                assert clash and command not in ("set", "off") and "error refused" in reply
            elif command == "off":
                model.stop(answered)
            elif command == "set":
                model.change(sent, answered, settings)
            else:
                model.start(sent, answered, command != "on", settings)
        model.settle(answered, earlier, outputs)

    def hold(self, lease):
        self.leave()
        self.holder = self.stage.daemon.wire()
        settings = {}
        if self.random.random() < 0.5:
            settings = self.some_settings(["level", "outputs", "frequency"], 2)
        self.send(self.holder, (f"hold {lease}".strip(), settings))

    def hold_has_ended(self, why):
        seen = self.stage.caught_up()
        self.story.append(f"{seen}: {why}")
        if self.model.held:
            self.model.stop(seen)

    def leave(self):
        if self.holder:
            self.holder.close()
            self.holder = None
            self.hold_has_ended("the holder has left")

    def lapse(self):
        """From silence, where the outcome is the same if the lease runs out before the start."""
        self.send(self.stage.wire, ("off", {}))
        self.hold(LEASE_SECONDS)
        time.sleep(LEASE_SECONDS)
        self.hold_has_ended("the lease has run out")

    def switch(self):
        rate, = set(RATES) - {self.stage.daemon.status()["rate"]}
        self.send(self.stage.wire, ("set", {"rate": rate}))

    def step(self):
        wire, pick = self.stage.wire, self.random
        actions = {
            lambda: self.send(wire, self.some_request()): 8,
            lambda: self.send(wire, *[self.some_request() for _ in range(pick.randint(2, 5))]): 5,
            lambda: self.hold(pick.choice(["", 600])): 2,
            self.leave: 4 if self.holder else 0,
            self.lapse: 1,
            self.switch: 3 if self.switching else 0,
        }
        pick.choices(list(actions), list(actions.values()))[0]()
        self.stage.recorder.wait_more(pick.choice([0, 0, 1000, 3000, 8000]))

    def play(self):
        stage, model = self.stage, self.model
        stage.do(" ".join(["set", *self.words(model.settings)]))
        self.story.append(" ".join(["from", *self.words(model.settings)]))
        stage.recorder.begin()
        stage.recorder.wait_more(model.period)  # it has now seen the last run's links go
        if self.random.random() < 0.7:
            self.send(stage.wire, ("on", {}))
            stage.recorder.wait_more(2 * model.period)
        self.send(stage.wire, ("set", {"fade": self.random.choice(CHOICES["fade"])}))
        for _ in range(self.random.randint(3, 7)):
            self.step()
        samples = np.abs(stage.finish(stage.stop_frames + 2 * model.period))
        ceiling = model.ceiling(samples.shape[1])
        late = stage.server.kind == "pipewire" and stage.recorder.ask("gaps") > 0
        wrong = np.flatnonzero((samples > ceiling).any(axis=0))
        if late and wrong.size and wrong[-1] - wrong[0] < model.period:
            self.end()
            raise LateRecorder(f"seed {self.seed} had a gap, and one wrong period at {wrong[0]}")
        for port, heard, allowed in zip(PORTS, samples, ceiling):
            over = np.flatnonzero(heard > allowed)
            assert not over.size, (f"port {port} has {heard[over[0]]:.3g} at frame {over[0]}, where"
                                   f" {allowed[over[0]]:.3g} is allowed; too much until {over[-1]}")
        # Silence would pass all of the above.
        ports = [port for _, port in model.live_wires()]
        if ports:
            stage.wait_sound(*ports)
        self.end()

    def end(self):
        self.leave()
        self.stage.do("off")
        self.stage.recorder.take(self.stage.stop_frames + self.model.period)

    def check(self):
        try:
            self.play()
        except AssertionError as error:
            lines = [f"seed {self.seed}: {error}", *self.story]
            raise AssertionError("\n".join(lines)) from None


def check(stage, name, seed, switching):
    """One wrong period in a recording that has missed a cycle proves nothing, so it is repeated."""
    for _ in range(2):
        try:
            return Run(stage, name, seed, switching).check()
        except LateRecorder as late:
            warnings.warn(f"{late}; it is repeated")
    return Run(stage, name, seed, switching).check()


def lane(server, number):
    name = f"rec{number}"
    return Stage(server, f"client-name=hissd{number}", f"max-level={MAX_LEVEL}", "resume=always",
                 f"channels={len(OUTPUTS)}", ports=len(PORTS), name=name), name


def seeds(server, first, count):
    start = 1000 * KINDS.index(server.kind) + first
    return range(start, start + count)


def test_no_port_carries_more_than_was_asked_for(server):
    lanes = [lane(server, number) for number in range(LANES)]

    def run(number):
        for seed in seeds(server, 0, 72)[number::LANES]:
            check(*lanes[number], seed, switching=False)
    with ThreadPoolExecutor(LANES) as pool:
        list(pool.map(run, range(LANES)))


@on("own", "jackdbus", "pipewire")
def test_nor_while_the_rate_is_switched(server):
    """Alone on its server, since a switch puts back the other clients' links as it found them."""
    alone = lane(server, 0)
    for seed in seeds(server, 500, 6):
        check(*alone, seed, switching=True)
