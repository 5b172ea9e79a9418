import assert from "node:assert/strict";
import { expect, test } from "vitest";
import { SnapshotError } from "../src/errors.ts";
import { MapParser } from "../src/snapshot/parser.ts";
import { cases, mutate, seeded, timeout } from "./fixtures/fuzz.js";
import * as v1 from "./fixtures/snapshot-v1.js";
import { Collector, frame, NO_CODECS, packAll, read, writeSnapshot } from "./fixtures/snapshots.js";

const HEADER = [1, 1];
const end = (count) => [0, ...new Uint8Array(Float64Array.of(count).buffer)];
const small = writeSnapshot(v1.header, packAll([["key", { a: [1n] }]]));
const entries = packAll(v1.entries().filter(([key]) => key !== "long"));
const refuses = (bytes, message = /./) =>
  assert.throws(() => read(bytes), { name: "SnapshotError", message });

test.for([
  ["no bytes", new Uint8Array(0), /is empty/],
  ["another kind of file", Buffer.from("{}"), /not a snapshot/],
  ["a snapshot handled as text", Buffer.from(Buffer.from(small).toString()), /not a snapshot/],
  ["a newer version", small.with(8, 2), /format version 2.*newer release/],
  ["version 0", small.with(8, 0), /no format version 0/],
  ["a byte after the end", Uint8Array.of(...small, 0), /follow its end/],
  ["an item after the end", frame([...HEADER, ...end(0), 3]), /follow its end/],
  ["an empty frame", frame([]), /frame at byte 12 claims 0 bytes/],
  ["an oversized frame", small.with(15, 0x80), /frame at byte 12 claims 2147483\d+ bytes/],
  ["no end", frame([...HEADER, 3, 3]), /truncated/],
  ["no header", frame(end(0)), /name of the key codec is missing/],
  ["a number for a codec", frame([1, 4, 0, 0, 0, 0]), /name of the value codec is not a string/],
  ["a wrong count", frame([...HEADER, 3, 3, ...end(2)]), /claims 2 entries and holds 1/],
  ["a key without a value", frame([...HEADER, 3, ...end(0)]), /value of entry 1 is missing/],
  ["an absent value", frame([...HEADER, 3, 1]), /value of entry 1 has the unknown tag 1/],
  ["a number split between frames", frame([...HEADER, 4, 0], [0, 0, 0]), /cut off/],
  ["an endless length", frame([...HEADER, 9, ...Array(9).fill(0x80)]), /malformed length/],
  ["an oversized key", frame([...HEADER, 9, 0x81, 0x80, 4]), /key of entry 1 claims 65537 bytes/],
  ["an oversized value", frame([...HEADER, 3, 9, 0x81, 0x80, 0x80, 0x80, 1]), /claims 268435457 bytes/],
  ["half a code unit", frame([...HEADER, 7, 1, 0]), /odd length/],
  ["a padded bigint", frame([...HEADER, 8, 2, 0, 0]), /key of entry 1 cannot be decoded/],
  ["a structured key", frame([...HEADER, 10, 1, 0x80]), /only a value/],
  ["a bad structured value", frame([...HEADER, 3, 10, 1, 0x91, ...end(1)]), /value of entry 1.*ends early/],
])("%s is refused", ([, bytes, message]) => refuses(bytes, message));

test("every truncation and every flipped bit is refused", () => {
  for (let at = 0; at < small.length; at++) {
    refuses(small.subarray(0, at), /truncated|empty/);
    for (let bit = 0; bit < 8; bit++) refuses(small.with(at, small[at] ^ (1 << bit)));
  }
});

test("swapped, repeated and dropped frames are refused", () => {
  const whole = frame(HEADER, [2, 2], [3, 3], end(2));
  const parts = [0, 12, 22, 32, 42].map((start, i, starts) => whole.subarray(start, starts[i + 1]));
  const arrange = (...order) => Buffer.concat(order.map((i) => parts[i]));
  expect(read(arrange(0, 1, 2, 3, 4)).entries.length).toBe(2);
  refuses(arrange(0, 1, 3, 2, 4), /frame at byte 22 fails its checksum/);
  refuses(arrange(0, 1, 2, 2, 4), /checksum/);
  refuses(arrange(0, 1, 2, 4), /checksum/);
});

test("a length reserves no memory until its bytes arrive", () => {
  const parser = new MapParser(new Collector());
  const before = process.memoryUsage().arrayBuffers;
  parser.push(frame([...HEADER, 3, 9, 0x80, 0x80, 0x80, 0x80, 1, 7], [7, 7]));
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 20);
  expect(() => parser.end()).toThrow(/truncated/);
});

/** A snapshot of a few neighbouring entries. */
function sample(below) {
  const from = below(entries.length);
  return writeSnapshot(below(2) ? v1.header : NO_CODECS, entries.slice(from, from + 1 + below(3)));
}

test("any mutation is refused", { timeout }, () => {
  for (let seed = 0; seed < cases(2000); seed++) {
    const below = seeded(seed);
    const bytes = sample(below);
    const mutant = mutate(bytes, below);
    if (Buffer.compare(mutant, bytes) !== 0) assert.throws(() => read(mutant), SnapshotError, `seed ${seed}`);
  }
});

test("under good checksums, a mutation is refused or gives entries that save again", { timeout }, () => {
  const runs = cases(4000);
  let refused = 0;
  for (let seed = 0; seed < runs; seed++) {
    const below = seeded(seed);
    const payload = mutate(sample(below).subarray(16, -4), below);
    const cut = below(2 * payload.length);
    const bytes = frame(
      ...[payload.subarray(0, cut), payload.subarray(cut)].filter((part) => part.length > 0),
    );
    let sink;
    try {
      sink = read(bytes);
    } catch (error) {
      assert.ok(error instanceof SnapshotError, `seed ${seed}: ${error.stack}`);
      refused++;
      continue;
    }
    const again = read(writeSnapshot(sink.header, packAll(sink.entries)));
    assert.equal(again.entries.length, sink.entries.length, `seed ${seed}`);
  }
  expect(refused).toBeGreaterThan(runs / 2);
  expect(refused).toBeLessThan(runs);
});
