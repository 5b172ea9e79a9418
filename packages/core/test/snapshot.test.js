import assert from "node:assert/strict";
import { createReadStream, readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { MAX_KEY_BYTES, Structured } from "../src/codec/bytes/packed.ts";
import { SnapshotError } from "../src/errors.ts";
import * as v1 from "./fixtures/snapshot-v1.js";
import {
  Collector,
  frame,
  NO_CODECS,
  packAll,
  read,
  readSnapshot,
  readSnapshotStream,
  writeSnapshot,
  writeSnapshotStream,
} from "./fixtures/snapshots.js";

const FIXTURE = new URL("./fixtures/snapshot-v1.bin", import.meta.url);
const fixture = readFileSync(FIXTURE);

async function* inChunks(bytes, size) {
  // One buffer, reused, as a reader of files may do.
  const chunk = new Uint8Array(size);
  for (let at = 0; at < bytes.length; at += size) {
    const part = bytes.subarray(at, at + size);
    chunk.set(part);
    yield chunk.subarray(0, part.length);
    yield chunk.subarray(0, 0);
  }
}

describe("the version 1 fixture reads whole", () => {
  const assertWhole = (sink) => assert.deepEqual({ ...sink }, { header: v1.header, entries: v1.entries() });

  test("from bytes of any realm", () => {
    assertWhole(read(fixture));
    assertWhole(read(runInNewContext("new Uint8Array(fixture)", { fixture })));
  });

  test.for([
    ["a file", () => createReadStream(FIXTURE)],
    ["a web stream", () => new Blob([fixture]).stream()],
    ["chunks of 5 bytes", () => inChunks(fixture, 5)],
    ["chunks of 4097 bytes", () => inChunks(fixture, 4097)],
  ])("from %s", async ([, open]) => {
    const sink = new Collector();
    await readSnapshotStream(open(), sink);
    assertWhole(sink);
  });
});

describe("writing", () => {
  test("gives the bytes of the specification's example", () => {
    const payload = [1, 1, 6, 2, 0x68, 0x69, 4, 7, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xf0, 0x3f];
    expect(writeSnapshot(NO_CODECS, [["hi", 7]])).toEqual(frame(payload));
  });

  test("every kind of item comes back, and a stream gives the same bytes", async () => {
    const bytes = writeSnapshot(v1.header, packAll(v1.entries()));
    assert.deepEqual(read(bytes).entries, v1.entries());
    const streamed = await new Response(writeSnapshotStream(v1.header, packAll(v1.entries()))).arrayBuffer();
    assert.deepEqual(new Uint8Array(streamed), bytes);
  });

  test("an empty map keeps its codec names", () => {
    const header = { keyCodec: "", valueCodec: "\ud800" };
    expect({ ...read(writeSnapshot(header, [])) }).toEqual({ header, entries: [] });
  });

  test("a frame may end at any byte of an entry", () => {
    const tail = [
      [Uint8Array.of(1, 2, 3), "日本語"],
      [0.5, { a: 1n }],
      [2n ** 70n, new Uint8Array(70_000).fill(9)],
    ];
    for (let filler = 65_460; filler < 65_540; filler++) {
      const entries = [[true, "x".repeat(filler)], ...tail];
      assert.deepEqual(read(writeSnapshot(NO_CODECS, packAll(entries))).entries, entries);
    }
  });

  test("the longest key, and a value of many frames, come back", () => {
    const entries = [["k".repeat(MAX_KEY_BYTES), Uint8Array.from({ length: 1e6 }, (_, i) => i % 251)]];
    assert.deepEqual(read(writeSnapshot(NO_CODECS, entries)).entries, entries);
  });

  test("what could not be read back is refused", () => {
    expect(() => writeSnapshot(NO_CODECS, [["k".repeat(MAX_KEY_BYTES + 1), 1]])).toThrow(RangeError);
    expect(() => writeSnapshot(NO_CODECS, [[new Structured(Uint8Array.of(0x80)), 1]])).toThrow(TypeError);
  });

  test("a stream takes entries only as it is read, and closes them when cancelled", async () => {
    let taken = 0;
    let closed = false;
    function* endless() {
      try {
        for (;;) yield [taken++, "x".repeat(1000)];
      } finally {
        closed = true;
      }
    }
    const reader = writeSnapshotStream(NO_CODECS, endless()).getReader();
    for (let i = 0; i < 3; i++) await reader.read();
    await new Promise((resolve) => setTimeout(resolve));
    expect(taken).toBeLessThan(140);
    await reader.cancel();
    expect(closed).toBe(true);
  });
});

describe("failures", () => {
  test.for([undefined, null, "text", [1], new ArrayBuffer(1), new Uint16Array(1)])(
    "an argument of the wrong type is a TypeError: %#",
    async (wrong) => {
      expect(() => read(wrong)).toThrow(/must be a Uint8Array/);
      await assert.rejects(readSnapshotStream(wrong, new Collector()), {
        name: "TypeError",
        message: /iterable/,
      });
    },
  );

  test("a stream of text is a TypeError", async () => {
    const reading = readSnapshotStream(createReadStream(FIXTURE, "utf8"), new Collector());
    await assert.rejects(reading, { name: "TypeError", message: /Uint8Array, not a string/ });
  });

  test("the sink's and the source's errors pass through", async () => {
    const error = new Error("mine");
    const isMine = (thrown) => thrown === error;
    const fail = () => {
      throw error;
    };
    assert.throws(() => readSnapshot(fixture, { open: fail }), isMine);
    await assert.rejects(readSnapshotStream(createReadStream(FIXTURE), { open() {}, add: fail }), isMine);
    await assert.rejects(readSnapshotStream(new ReadableStream({ pull: fail }), new Collector()), isMine);
  });

  test("a damaged source is cancelled, even if cancelling never ends", async () => {
    let cancelled = false;
    const web = new ReadableStream({
      pull: (controller) => controller.enqueue(fixture),
      cancel() {
        cancelled = true;
        return new Promise(() => {});
      },
    });
    const node = new Readable({ read: () => node.push(fixture) });
    for (const source of [web, node])
      await assert.rejects(readSnapshotStream(source, new Collector()), SnapshotError);
    expect([cancelled, web.locked, node.destroyed]).toEqual([true, false, true]);
  });

  test("a stream that stops short is truncated", async () => {
    const reading = readSnapshotStream(inChunks(fixture.subarray(0, -1), 9999), new Collector());
    await assert.rejects(reading, { name: "SnapshotError", message: /truncated/ });
  });
});
