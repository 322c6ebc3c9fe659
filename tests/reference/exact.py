"""A slow, plain decoder of the exact layer, written from docs/format-exact.md. It expects sound data.

It shares no code with the package. It takes the lists of neighbours from the page itself.
"""

import bisect
import io
import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from .arithmetic import bits, clamp
from .rangedecoder import RangeDecoder
from .tables import read_tables

PAGE = (Path(__file__).parents[2] / "docs/format-exact.md").read_text(encoding="utf-8")


def wrap(value):
    return (value + 2**31) % 2**32 - 2**31


# 1. The layer


def decode_exact(data, height, width, channels, maximum, guide):
    """The pixels, shaped (H, W, C). `guide` has that shape too, or is None."""
    file = io.BytesIO(data)
    flags = file.read(1)[0]
    lists = [read_list(file, maximum) if flags >> (2 + c) & 1 else np.arange(maximum + 1) for c in range(channels)]
    order = [c for c in ([1, 0, 2, 3] if channels > 2 else [0, 1])[:channels] if len(lists[c]) > 1]
    tops = [len(lists[c]) - 1 for c in order]
    indices = np.zeros((channels, height, width), np.int64)
    for rows in cuts(height, width) if order else []:
        for columns in cuts(width, height):
            guides = None
            if flags & 1:
                guides = [np.searchsorted(lists[c], guide[rows, columns, c]).clip(max=len(lists[c]) - 1) for c in order]
            shape = rows.stop - rows.start, columns.stop - columns.start
            indices[order, rows, columns] = read_record(file, shape, tops, guides, 3 if flags & 2 else 2)
    assert not file.read()
    return np.dstack([lists[c][indices[c]] for c in range(channels)]).astype(np.uint8 if maximum < 256 else np.uint16)


def read_varint(file):
    byte = file.read(1)[0]
    return byte if byte < 128 else byte - 128 + 128 * read_varint(file)


def read_list(file, maximum):
    (gaps,) = read_record(file, (1, read_varint(file) + 1), [maximum], None, 2)
    return np.cumsum(gaps[0] + 1) - 1


def cuts(length, other):
    count = -(-length // clamp(2**20 // other, 1024, 16384))
    return [slice(*ends) for ends in pairwise(i * length // count for i in range(count + 1))]


# 2. Records


def read_record(file, shape, tops, guides, effort):
    length, mode = divmod(read_varint(file), 4)
    body = io.BytesIO(file.read(length))
    if mode == 0:
        planes = [read_raw(body, shape, bits(top)) for top in tops]
    elif mode == 1:
        planes = Graphics(RangeDecoder(body.read()), shape, tops).decode()
    elif mode == 2:
        photograph = Photograph(shape, guides, effort)
        planes = [photograph.decode(RangeDecoder(body.read(read_varint(body))), c, top) for c, top in enumerate(tops)]
    else:
        planes = read_record(body, shape, tops[:-1], guides and guides[:-1], effort)
        planes += read_record(body, shape, tops[-1:], guides and guides[-1:], effort)
    assert not body.read()
    return planes


def read_raw(body, shape, depth):
    count = shape[0] * shape[1] * depth
    digits = np.unpackbits(np.frombuffer(body.read((count + 7) // 8), np.uint8), count=count)
    return digits.reshape(*shape, depth) @ (1 << np.arange(depth)[::-1])


# 3. Log-odds


def logistic_curve():
    odds, chances = 2**32, []
    for _ in range(2048):
        chances.append(min((2**49 // (2**32 + odds) + 1) >> 1, 65535))
        odds = odds * 4271771996 >> 32
    return [65536 - chance for chance in reversed(chances[1:])] + chances


CURVE = logistic_curve()


def squash(logit):
    return CURVE[clamp(logit, -2047, 2047) + 2047]


def stretch(chance):
    return bisect.bisect_left(CURVE, (chance & ~15) + 8) - 2047


# 4. Photographs

MARGIN = 8
EFFORTS = {2: (32, 64, 6, 2, 5), 3: (48, 16, 1, 3, 8)}


def listed(title):
    """The weight, map, row and column of each place in the page's row of that title."""
    row = re.search(rf"^\| {title} \| `(.*)` \|$", PAGE, re.MULTILINE)[1]
    places = re.findall(r"(?:(\d+)\*)?(\w+),(-?\d),(-?\d)", row)
    return [(int(weight or 1), name, int(r), int(k)) for weight, name, r, k in places]


TABLES = read_tables("_exact/tables.bin")


def relative(values, scale, fraction):
    return (values.clip(-64 * scale, 64 * scale) * (2**24 // scale) + 2 ** (23 - fraction)) >> (24 - fraction)


def log2(value):
    exponent = bits(value) - 1
    return 16 * exponent + (16 * value >> exponent) - 16


class Photograph:
    def __init__(self, shape, guides, effort):
        self.shape, self.guides, self.effort = shape, guides, effort
        names = "G", "F", "D0", "D1", "D2", "E0", "E1", "E2"
        self.maps = {name: np.zeros(np.add(shape, 2 * MARGIN), np.int64) for name in names}
        self.y = self.x = 0

    def at(self, name, r=0, k=0):
        return int(self.maps[name][MARGIN + self.y + r, MARGIN + self.x + k])

    def reference(self, name):
        if name in ("G", "F"):
            return self.at(name)
        return self.at(name, -1) if name[0] == "D" and not self.guides else 0

    def runs(self, places):
        return np.array([self.at(name, r, k + i) - self.reference(name) for _, name, r, k in places for i in range(4)])

    def decode(self, decoder, c, top):
        height, width = self.shape
        if self.guides:
            self.maps["G"] = np.pad(self.guides[c] - (self.guides[0] if c else 0), MARGIN, "edge")
        own, base = self.maps[f"D{c}"], self.maps["G"] + self.maps["F"]
        fit = LeastSquares(width, self.effort)
        model = Histograms(decoder, top) if self.effort == 2 else Network(decoder, top, self, c)
        taps = listed(f"{'guided' if self.guides else 'unguided'} {c}")[: fit.taps // 4]
        spread = [(44, f"E{c}", 0, -1), (20, f"E{c}", 0, -2), *listed(f"scale {c}")]
        for y in range(height):
            own[MARGIN + y, :MARGIN] = own[MARGIN + y - 1, MARGIN]
            for block, left in enumerate(range(0, width, fit.block)):
                if y < 8 or y % fit.period == 0:
                    fit.solve(block)
                seen = []
                for x in range(left, min(left + fit.block, width)):
                    self.y, self.x = y, x
                    seen.append(self.decode_sample(model, c, self.runs(taps), fit.weights[block], spread))
                if y < 8 or (y + 1) % fit.period == 0:
                    fit.learn(block, seen)
            own[MARGIN + y, -MARGIN:] = own[MARGIN + y, -MARGIN - 1]
        own[:] = np.pad(own[MARGIN:-MARGIN], ((MARGIN, MARGIN), (0, 0)), "edge")
        if c == 0:
            self.maps["F"] = own + base
        return (own + base)[MARGIN:-MARGIN, MARGIN:-MARGIN]

    def decode_sample(self, model, c, taps, weights, spread):
        """Returns what least squares learns from."""
        base, reference = self.at("G") + self.at("F"), self.reference(f"D{c}")
        prediction = clamp(wrap(((base + reference) << 14) + int(weights @ taps) + 1024) >> 11, 0, 8 * model.top)
        scale = 2 + (sum(weight * abs(self.at(*place)) for weight, *place in spread) >> 8)
        sample = model.decode(prediction, scale)
        self.maps[f"D{c}"][MARGIN + self.y, MARGIN + self.x] = sample - base
        self.maps[f"E{c}"][MARGIN + self.y, MARGIN + self.x] = 8 * sample - prediction
        doubt = scale + (3 * int(abs(taps).sum()) >> 4) + 6
        return relative(8 * np.append(taps, sample - base - reference), doubt, 4)


class LeastSquares:
    def __init__(self, width, effort):
        self.taps, self.block, period, self.block_memory, self.tile_memory = EFFORTS[effort]
        self.period, blocks = period * max(16 // width, 1), -(-width // self.block)
        self.weights = np.zeros((blocks, self.taps), np.int64)
        self.weights[:, 3] = 2**13
        self.tile = np.zeros((self.taps + 1, self.taps), np.int64)
        self.blocks = np.zeros((blocks, *self.tile.shape), np.int64)

    def learn(self, block, seen):
        sums = (np.transpose(seen) @ seen)[:, :-1]
        for moments, memory in (self.blocks[block], self.block_memory), (self.tile, self.tile_memory):
            moments[:] = wrap(moments - (wrap(moments + 2 ** (memory - 1)) >> memory) + sums)

    def solve(self, block):
        near = self.blocks[max(block - 1, 0) : block + 2].sum(axis=0) + self.blocks[block]
        moments, weights = wrap(near + (self.tile >> 4) + 256 * np.eye(*near.shape, dtype=int)), self.weights[block]
        if block:
            weights[:] = (weights + self.weights[block - 1]) >> 1
        for i in list(range(self.taps)) * 3:
            residual = (moments[-1, i] << 14) - moments[:-1, i] @ weights
            weights[i] = clamp(weights[i] + residual // max(moments[i, i], 1), -(2**16), 2**16)


class Histograms:
    REACH = (1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 19, 25, 36, 60, 65536)
    OFFSETS = (*(-reach for reach in reversed(REACH)), 0, *REACH)

    def __init__(self, decoder, top):
        self.decoder, self.top, self.histograms = decoder, top, TABLES["counts"].cumsum(axis=1) << 14

    def decode(self, prediction, scale):
        edges = [(prediction >> 3) + 1 + (offset << max(bits(scale) - 5, 0)) for offset in self.OFFSETS]
        q = (log2(scale) >> 2) - 4
        histogram = self.histograms[8 * q + (prediction & 7) if q < 16 else 112 + min(q, 28 + (q & 3))]
        starts = [
            0 if edge <= 0 else 65536 if edge > self.top else int(histogram[i] >> 14) + i
            for i, edge in enumerate(edges)
        ]
        found = bisect.bisect_right(starts, self.decoder.peek(65536)) - 1
        self.decoder.narrow(65536, starts[found], starts[found + 1] - starts[found])
        histogram += (np.where(np.arange(32) > found, 65504 << 14, 0) - histogram) >> 9
        low = max(edges[found], 0)
        return low + self.decoder.choose(min(edges[found + 1], self.top + 1) - low)


class Network:
    def __init__(self, decoder, top, photograph, c):
        self.decoder, self.top, self.photograph, self.own = decoder, top, photograph, f"D{c}"
        self.places, self.weights, self.batch = listed(f"inputs {c}"), TABLES["networks"][c] << 22, []
        self.to_eighths = np.repeat([1 if name[0] == "E" else 8 for _, name, _, _ in self.places], 4)

    def inputs(self, prediction, scale, shift):
        def scaled(difference):
            return difference * (2**24 // scale) >> 19

        def towards(r, k):
            sample = sum(self.photograph.at(name, r, k) for name in (self.own, "G", "F"))
            return clamp(scaled(8 * sample - prediction), -96, 96)

        values = relative(self.photograph.runs(self.places) * self.to_eighths, scale, 5)
        sizes = np.min([abs(values), (abs(values) >> 1) + 32, (abs(values) >> 4) + 116], axis=0)
        of_scale = 64, 2 * min(log2(scale), 144) - 128, 4 * (max(log2(scale) - 16 * shift, 48) - 56)
        of_ends = max(128 - scaled(8 * self.top - prediction), 0), max(128 - scaled(prediction), 0)
        of_neighbours = towards(0, -1), towards(-1, 0), scaled(2 * (prediction & 7) - 7)
        return np.concatenate([sizes[:48] - 24, (sizes * np.sign(values))[48:], of_scale, of_ends, of_neighbours])

    def ask(self, output):
        row = self.weights[96 + output] >> 16
        chance = squash(wrap(int(row @ self.hidden)) >> 12)
        bit = self.decoder.decide(chance)
        error = ((bit << 16) - chance + 8) >> 4
        self.blame += row * error
        self.weights[96 + output] = wrap(self.weights[96 + output] + (self.hidden * error >> 1))
        return bit

    def distance(self, first, shift, limit):
        distance = steps = 0
        while distance + 2**shift <= limit and self.ask(first + min(steps, 6)):
            distance, steps = distance + 2**shift, steps + 1
            shift += steps >= 5
        half = 2**shift >> 1
        if half > 0 and distance + half <= limit:
            distance += half * self.ask(first + 7 + min(steps, 1))
        return distance + self.decoder.choose(min(half, limit + 1 - distance))

    def decode(self, prediction, scale):
        shift, floor = bits(3 * scale >> 5), min(prediction >> 3, self.top - 1)
        inputs = self.inputs(prediction, scale, shift)
        self.hidden, self.blame = (inputs @ (self.weights[:96] >> 16) >> 10).clip(0, 4095), np.zeros(32, np.int64)
        first = 38 if shift > 0 else 19 if scale >= 6 else 0
        if self.ask(first):
            sample = floor + 1 + self.distance(first + 10, shift, self.top - floor - 1)
        else:
            sample = floor - self.distance(first + 1, shift, floor)
        self.batch.append(np.outer(inputs, (wrap(self.blame + 512) >> 10).clip(-32767, 32767) * (self.hidden > 0)))
        if len(self.batch) == 16:
            self.weights[:96], self.batch = wrap(self.weights[:96] + sum(self.batch)), []
        return sample


# 5. Graphics

ODD = 0x2F0B4C47
MEMBERS = range(16), (2, 3, 5, 6, 11, 12, 13, 14), (3, 12, 13, 14), (3, 13)


def scramble(key):
    key %= 2**32
    for _ in range(2):
        key = (key ^ (key >> 16)) * 0x9E3779B1 % 2**32
    return key


def mark(pixel):
    return scramble(scramble(pixel >> 32) + pixel)


def equal(values, wanted):
    return sum(1 << i for i, value in enumerate(values) if value == wanted)


def plane_of(pixel, c):
    return pixel >> (16 * c) & 65535 if c >= 0 else 0


def roughly(difference):
    size = abs(difference)
    size = min(size, (size >> 1) + 2, (size >> 3) + 7, (size >> 5) + 12, 31)
    return -1 - size if difference < 0 else size


class Mixer:
    def __init__(self, decoder, size):
        self.decoder, self.size, self.counters = decoder, size, {}
        self.weights = [[2**14] * 8 + [0] * 8 for _ in range(52)]

    def mix(self, keys, chosen):
        found = []
        for i, key in enumerate(keys):
            hashed = scramble(key + (i << 28))
            slot, check = (hashed >> 14) % self.size, (hashed >> 3) & 2047
            stored, chance, uses = self.counters.get(slot, (0, 0, 0))
            found.append((slot, check, chance, uses) if stored == check else (slot, check, 32768, 0))
        chances = [chance for _, _, chance, _ in found]
        inputs = [stretch(chance) for chance in chances] + [(chance - 32768) >> 6 for chance in chances]
        pairs = list(zip(self.weights[chosen], inputs, strict=True))
        mixed = squash(sum((weight >> 4) * value for weight, value in pairs) >> 12)
        bit = self.decoder.decide(mixed)
        error = (bit << 16) - mixed
        self.weights[chosen] = [clamp(w + ((value * error + 2**14) >> 15), -(2**19), 2**19) for w, value in pairs]
        for slot, check, chance, uses in found:
            rate = 131072 // (4 * uses + 5) if uses < 15 else 1024
            self.counters[slot] = check, chance + ((65535 * bit - chance) * rate >> 15), min(uses + 1, 15)
        return bit


class Graphics:
    def __init__(self, decoder, shape, tops):
        self.decoder, (self.height, self.width), self.tops = decoder, shape, tops
        self.stride, self.size = self.width + 8, 2 ** min(bits(self.height * self.width) + 6, 18)
        self.pixels, self.marks = ([0] * ((self.height + 2) * self.stride) for _ in range(2))
        self.mixer, self.streaks, self.entries, self.sequels = Mixer(decoder, self.size), {}, {}, {}
        self.distance, self.misses = self.stride, 0

    def decode(self):
        for y in range(self.height):
            first = (y + 2) * self.stride + 5
            end = first + self.width
            for array in self.pixels, self.marks:
                array[first - 5 : first] = [array[first - self.stride]] * 5
            for at in range(first, end):
                pixel = self.decode_pixel(at, at - self.stride)
                self.pixels[at], self.marks[at] = pixel, mark(pixel)
                self.misses = (2 * self.misses + (pixel != self.pixels[at - self.distance])) % 2**64
            for array in self.pixels, self.marks:
                array[end : end + 3] = [array[end - 1]] * 3
        planes = np.array([[plane_of(pixel, c) for pixel in self.pixels] for c in range(len(self.tops))])
        return list(planes.reshape(len(planes), -1, self.stride)[:, 2:, 5:-3])

    def decode_pixel(self, at, above):
        pixels, marks = self.pixels, self.marks
        held = self.misses & 255 == 0 and all(
            pixels[i] == pixels[i - self.distance] for i in range(above - 1, above + 3)
        )
        if held and self.follow(at, above):
            return pixels[at - self.distance]
        near = (
            marks[at - 4 : at] + marks[above - self.stride - 1 : above - self.stride + 3] + marks[above - 5 : above + 3]
        )
        shapes = [sum(near[i] * ODD ** (16 * s + i + 1) for i in MEMBERS[s]) % 2**32 for s in range(4)]
        candidates = self.candidates(at, above, shapes)
        refused = equal(candidates, candidates[0]) if held else 0
        for index, colour in enumerate(candidates):
            if not refused >> index & 1:
                if self.offer(at, mark(colour), (near, shapes), equal(candidates, colour), refused):
                    return colour
                refused |= equal(candidates, colour)
        pixel = 0
        for c in range(len(self.tops)):
            pixel |= self.spell(c, pixel, *self.clues(at, above, c, pixel, shapes[3])) << (16 * c)
        return pixel

    def follow(self, at, above):
        pixels, matched = self.pixels, self.pixels[at - self.distance]
        run = bits(self.misses & -self.misses) - 1 if self.misses else 64
        streak = equal([pixels[at - 1], pixels[above], pixels[above + 1]], matched)
        streak += 8 * (pixels[above + 3] == pixels[above + 3 - self.distance]) + 16 * bits(run)
        chance, count = self.streaks.get(streak, (2**29, 0))
        bit = self.decoder.decide(chance >> 14 | 1)
        self.streaks[streak] = chance + (((2**30 - 1) * bit - chance) >> bits(count + 1)), min(count + 1, 1023)
        return bit

    def candidates(self, at, above, shapes):
        lost, places = self.misses & 1, []
        for shape in shapes:
            slot, check = (shape >> 14) % self.size, (shape >> 4) & 1023
            stored, place = self.entries.get(slot, (0, 0))
            known = stored == check and place not in (0, at)
            places.append(place if known else at - 1)
            if known and lost:
                self.distance, lost = at - place, 0
            self.entries[slot] = check, at
        return [self.pixels[place] for place in (at - self.distance, *places, at - 1, above, above + 1)]

    def offer(self, at, m, surroundings, votes, refused):
        (near, shapes), misses, later = surroundings, self.misses, refused != 0
        pattern = equal(near, m)
        keys = [
            *(shape + m + later for shape in shapes),
            votes | refused << 8 | (misses & 7) << 16,
            pattern | (votes & 1) << 16 | later << 17,
            3 * self.marks[at - 1] + m + later,
            (pattern & 0x708) | (votes & 7) | later << 4 | (misses & 4095) << 16,
        ]
        return self.mixer.mix(keys, 8 * later + 4 * (misses & 1) + (votes & 3))

    def clues(self, at, above, c, pixel, shape):
        around = [self.pixels[place] for place in (at - 1, above, above - 1, above + 1)]
        w, n, nw, ne = (plane_of(neighbour, c) for neighbour in around)
        last_w, last_n, last_nw, before = (plane_of(neighbour, c - 1) for neighbour in (*around[:3], pixel))
        m, from_w, from_n = mark(pixel), w + before - last_w, n + before - last_n
        bend, busy = before - last_w - last_n + last_nw, bits(abs(w - nw) + abs(n - nw) + abs(n - ne))
        flat = w + n - nw + bend
        guesses = clamp(flat, min(from_w, from_n), max(from_w, from_n)), from_w, from_n, flat
        of_colours = m, m + 3 * self.marks[at - 1], m + 5 * self.marks[above], before if c else shape
        slopes = (before - last_w, before - last_n) if c else (n - nw, w - nw)
        return (*of_colours, busy, *map(bits, slopes), bits(bend) + 32 * (busy >> 1)), guesses

    def spell(self, c, pixel, clues, guesses):
        def ask(place, value):
            abouts = [value] * 4 + [roughly(guess - value) for guess in guesses]
            salt = ((4 * place + c + 1) << 8) * ODD
            keys = [clue + (about << 15) + salt for clue, about in zip(clues, abouts, strict=True)]
            return self.mixer.mix(keys, 16 + 9 * c + (8 if place == 16 else min(place, 7)))

        m, top = mark(pixel), self.tops[c]
        check, sequel = self.sequels.get((m + c) % 4096, (0, 0))
        value = clamp(sequel if check == m >> 16 else guesses[0], 0, top)
        if not (c > 0 and ask(16, value)):
            value = 0
            for place in reversed(range(bits(top))):
                if value + 2**place <= top and ask(place, value + 2**place):
                    value += 2**place
        self.sequels[(m + c) % 4096] = m >> 16, value
        return value
