"""Section 4 of docs/format.md, "Bit-planes" and "Values": from a tile's bytes to its coefficients."""

from contextlib import suppress

from .arithmetic import bits
from .networks import COEFFICIENTS, SETS, SIGNS, forecast, model
from .pyramid import Pyramid
from .rangedecoder import RangeDecoder
from .transforms import ADAPTIVE

FRESH = 32
LEVELS = range(6, 0, -1)


class OutOfData(Exception):
    """The next decision depends on bytes past the end."""


class Tile(Pyramid):
    def __init__(self, parameters, area, data):
        super().__init__(parameters, area.bottom - area.top, area.right - area.left)
        self.decoders = RangeDecoder(data, 0), RangeDecoder(data, 255)
        self.odds = model(parameters.effort)["odds"].tolist()
        self.known = {}  # by node, in the order found
        self.awake = set()
        self.p, self.before, self.sorted = 0, 0, False
        with suppress(OutOfData):
            for p in reversed(range(parameters.planes)):
                self.read_plane(p)

    def decide(self, p):
        bit, other = (decoder.decide(p) for decoder in self.decoders)
        if bit != other:
            raise OutOfData
        return bit

    def adaptive(self, i, rate):
        bit = self.decide(self.odds[i] >> 8)
        self.odds[i] += ((2**24 - 4096 if bit else 4096) - self.odds[i]) >> rate
        return bit

    def read_plane(self, p):
        earlier = list(self.known)
        self.p, self.before, self.sorted = p, len(earlier), False
        for node in earlier:
            self.note(node)
        for channel in range(self.parameters.channels):
            self.age_or_wake(channel)
        for level in LEVELS:
            for quad in self.every_quad(level, level):
                if self.age(quad) > FRESH:
                    self.coefficient_step(quad, fresh=False)
        for level in LEVELS:
            sets = [quad for quad in self.every_quad(level + 1, 1) if quad.orientation] if level < 6 else []
            steps = [(True, quad) for quad in sets] + [(False, quad) for quad in self.every_quad(level, level)]
            for is_set, quad in sorted(steps, key=lambda step: (step[1].y << step[1].level) // 64):  # stable
                if is_set and self.age(quad):
                    self.set_step(quad, fresh=self.age(quad) == FRESH)
                elif not is_set and self.age(quad) == FRESH:
                    self.coefficient_step(quad, fresh=True)
        self.sorted = True
        for node in earlier:
            if p >= self.floor(node.channel, node.level):
                self.refine(node)

    def every_quad(self, level, level_of_floor):
        for channel in range(self.parameters.channels):
            if self.p >= self.floor(channel, level_of_floor):
                yield from self.quads(channel, level)

    def note(self, node):
        known = self.known[node]
        s = abs(known) >> (self.p + 1)
        e = bits(s) - 1
        size = min(4 + 12 * e + ((12 * s) >> e), 63) * (1 if known > 0 else -1)
        self.size[self.position(node)] = size
        if self.in_block(node):
            self.spectrum[node.channel, *self.place(node)] = size

    def age_or_wake(self, channel):
        if channel in self.awake:
            self.open.update({at: min(age + 24, 127) for at, age in self.open.items() if at[0] == channel})
        elif self.adaptive(251, 6):
            self.awake.add(channel)
            self.open.update({self.parent(quad): FRESH for quad in self.quads(channel, 6)})

    def tester(self, network, node):
        bins = forecast(self, network, node)
        return lambda o: self.adaptive(64 * network + bins[o], 8)

    def waiting(self, quad, values):
        return [self.inside(node) and self.position(node) not in values for node in quad.quad()]

    def coefficient_step(self, quad, fresh):
        waiting = self.waiting(quad, self.size)
        if not any(waiting):
            return
        if self.parameters.transform.number == ADAPTIVE and fresh and quad.level == 3:
            self.reveal(8 * quad.y, 8 * quad.x, self.adaptive)
        for node in chosen(quad, waiting, self.tester(COEFFICIENTS, quad), some=fresh and quad.level == 1):
            self.known[node] = (3 << self.p) * (1 - 2 * self.read_sign(node))
            self.note(node)

    def set_step(self, quad, fresh):
        waiting = self.waiting(quad, self.open)
        if not any(waiting):
            return
        test, positions = self.tester(SETS, quad), [self.position(node) for node in quad.quad()]
        shut = not any(at in self.open for at in positions)
        certain = fresh and quad.level < 6 and not any(at in self.size for at in positions)
        if shut and not certain and not test(0):
            return
        for node in chosen(quad, waiting, test, some=shut):
            self.open[self.position(node)] = FRESH

    def read_sign(self, node):
        if self.parameters.effort == 1:
            return self.decide(32768)
        bit = self.tester(SIGNS, node)(0)
        for sign, key in self.signs_elsewhere(node):
            if sign:
                self.agreement[key] += (64 * sign * (1 - 2 * bit) - self.agreement[key] + 2) >> 2
        return bit

    def refine(self, node):
        known, p = self.known[node], self.p
        i = 192 + 8 * (3 if self.parameters.reversible else min(p, 3)) + min((abs(known) >> (p + 2)) - 1, 7)
        self.known[node] += (2**p if self.adaptive(i, 8) else -(2**p)) * (1 if known > 0 else -1)

    def value(self, node):
        known, stream = self.known[node], self.parameters
        width = abs(known) & -abs(known)
        least = (abs(known) - width) >> 1
        size = 256 * least + width * (102 if least == width else 118)
        if stream.reversible:
            floor = self.floor(node.channel, node.level)
            magnitude = (max((size >> floor) - 118, (256 * least) >> floor) << stream.fraction) >> 8
        else:
            steps = 256 * (size - 512) + 512 * stream.deadzone if size >= 512 else size * stream.deadzone
            magnitude = ((steps >> 9) * stream.step + 128) >> 8
        return magnitude if known > 0 else -magnitude

    def coarseness(self):
        progress = 16 if self.sorted else min(16, 16 * (len(self.known) - self.before) // (self.before + 1))
        return ((self.parameters.step << self.p) * (32 - progress)) >> 5


def chosen(quad, waiting, test, some):
    """The page's `test_four`: the nodes whose bit is 1."""
    o, nodes = 1, []
    for n, node in enumerate(quad.quad()):
        if not waiting[n]:
            bit = 0
        elif some and not nodes and not any(waiting[n + 1 :]):
            bit = 1
        else:
            bit = test(o)
        o = 2 * o + bit
        nodes += [node] * bit
    return nodes
