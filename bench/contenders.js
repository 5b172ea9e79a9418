// Each contender makes an object with `get` and `set`, and if it can `increment`, `delete` and iteration.

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";

const PACKAGES = {
  chm: ["@concurrent-maps/chm", "ConcurrentHashMap"],
  long: ["@concurrent-maps/nbhm-long", "NonBlockingHashMapLong"],
  reader: ["@concurrent-maps/reader-map", "ConcurrentReaderHashMap"],
};

async function classOf(name) {
  const [specifier, exported] = PACKAGES[name];
  return (await import(specifier))[exported];
}

const bystanders = [];

/**
 * Works two maps of each kind with every type of key and value, and keeps them alive. The library's call sites
 * then see what they would in a large program, and not one map alone.
 */
async function crowd() {
  for (const name of [...Object.keys(PACKAGES), ...Object.keys(PACKAGES)]) {
    const map = new (await classOf(name))();
    const values = [1, 0.5, "text", { n: 1 }];
    for (let i = 0; i < 3000; i++) {
      const key = name === "long" ? [i, BigInt(i)][i % 2] : [i, BigInt(i), `key ${i}`, `ключ ${i}`][i % 4];
      map.increment(key);
      map.set(key, values[(i >> 2) % values.length]);
      if (map.get(key) === undefined || !map.has(key)) throw new Error(`${name} lost ${key}`);
      map.delete(key);
    }
    bystanders.push(map);
  }
}

function ours(name, alone = false) {
  return async () => {
    if (!alone) await crowd();
    const Class = await classOf(name);
    return {
      create: (options) => new Class(options),
      share: (map) => map.handle,
      attach: (handle) => Class.attach(handle),
    };
  };
}

class CountingMap extends Map {
  increment(key) {
    const sum = (this.get(key) ?? 0) + 1;
    this.set(key, sum);
    return sum;
  }
}

/** It stores strings alone, so numbers go as text. */
async function sharedmap({ size }) {
  const { default: SharedMap } = await import("sharedmap");
  // Keys have 16 characters. An exact fit makes it loop for ever.
  const KEY_WIDTH = 20;
  const VALUE_WIDTH = 12;
  const wrap = (inner) => ({
    inner,
    get(key) {
      const text = inner.get(key);
      return text === undefined ? undefined : Number(text);
    },
    set: (key, value) => inner.set(key, String(value)),
  });
  return {
    create: () => wrap(new SharedMap(size * 2, KEY_WIDTH, VALUE_WIDTH)),
    share: (map) => map.inner,
    attach: (inner) => wrap(Object.setPrototypeOf(inner, SharedMap.prototype)),
  };
}

/** At its fastest: nothing is flushed to disk. Each write is a transaction, as it must be to be seen at once. */
async function lmdb() {
  const { open } = await import("lmdb");
  return {
    create() {
      const path = mkdtempSync(join(tmpdir(), "bench-lmdb-"));
      process.on("exit", () => rmSync(path, { recursive: true, force: true }));
      const db = open({ path, noSync: true, useWritemap: true, mapSize: 2 ** 30 });
      return {
        get: (key) => db.get(key),
        set: (key, value) => db.putSync(key, value),
        load: (fill) => db.transactionSync(fill),
      };
    },
  };
}

export const CONTENDERS = {
  chm: ours("chm"),
  long: ours("long"),
  reader: ours("reader"),
  "chm alone": ours("chm", true),
  "long alone": ours("long", true),
  Map: async () => ({ create: () => new CountingMap() }),
  sharedmap,
  lmdb,
};
