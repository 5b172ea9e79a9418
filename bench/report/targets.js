// The targets. `value` gets the `lookUp` of figures.js. `atLeast` and `atMost` hold on every runtime, except that `bun`
// replaces them there, and a target with `bun: null` does not apply to it.

const size = (workload) => workload.split(", ").at(-1);

function against(peer, label, workload, ours, ops, atLeast, bun) {
  return ops.map((op) => ({
    name: `${ours} ${op}, ${label}, ${size(workload)}, against ${peer}`,
    value: (of) => of.ratio(workload, [peer, op], [ours, op]),
    atLeast,
    bun,
  }));
}

const GET_SET = ["get", "set"];
const GET_INCREMENT = ["get", "increment"];
const THREADS = { long: "threads, number keys, 1M", chm: "threads, short keys, 1M" };
const KEYS = { long: "number", chm: "short" };
const OPERATIONS = { long: "number keys", chm: "fresh short keys" };
const forBoth = (make) => ["long", "chm"].flatMap(make);
const HOT = "hot objects, 4k";

export const TARGETS = [
  ...against("Map", "number keys", "number keys, 1M", "long", GET_SET, 2, 1.2),
  ...against("Map", "number keys", "number keys, 4k", "long", GET_SET, 0.8, null),
  ...against("Map", "bigint keys", "bigint keys, 1M", "long", GET_SET, 4, null),
  ...GET_SET.map((op) => ({
    name: `long ${op}Many, 1M, against single calls`,
    value: (of) => of.ratio("number keys, 1M", ["long", op], ["long", `${op}Many`]),
    atLeast: 2,
    bun: null,
  })),
  ...against("JCTools", "number keys", "number keys, 1M", "long", ["get"], 1, null),
  ...against("JCTools", "number keys", "number keys, 1M", "long", ["set"], 3, null),
  ...against("Map", "fresh keys", "fresh short keys, 1M", "chm", GET_INCREMENT, 2, 1),
  ...against("Map", "fresh keys", "fresh short keys, 4k", "chm", GET_INCREMENT, 1, 0.5),
  ...[
    ["fresh short keys, 4k", 8],
    ["fresh short keys, 1M", 3],
  ].flatMap(([workload, atLeast]) =>
    GET_SET.map((op) => ({
      name: `chm ${op}, ${size(workload)}, against the faster of sharedmap and lmdb`,
      value: (of) =>
        Math.min(...["sharedmap", "lmdb"].map((peer) => of.ratio(workload, [peer, op], ["chm", op]))),
      atLeast,
      bun: null,
    })),
  ),
  ...forBoth((map) =>
    [
      ["100/0", 1.8],
      ["50/50", 1.6],
    ].map(([mix, atLeast]) => ({
      name: `${map}, two threads against one, ${mix}, 1M`,
      value: (of) => of.ratio(THREADS[map], [map, `${mix} uniform ×1`], [map, `${mix} uniform ×2`]),
      atLeast,
      bun: null,
    })),
  ),
  ...forBoth((map) => {
    const workload = `growth, ${KEYS[map]} keys, 10M`;
    return {
      name: `${map}, longest insert while growing to 10M, against Map`,
      value: (of) => of.ratio(workload, ["Map", "longest"], [map, "longest"]),
      atLeast: 10,
      bun: null,
    };
  }),
  ...against("Map", "hot objects", HOT, "reader", ["get"], 0.7),
  ...against("chm", "hot objects", HOT, "reader", ["get"], 5),
  {
    name: "reader get with 100 writes a second, against none",
    value: (of) => of.ratio(HOT, ["reader", "get"], ["reader", "get, 100 writes a second"]),
    atLeast: 0.8,
  },
  {
    name: "bulk reduce, 1M, 1 µs callback, two threads against one",
    value: (of) => of.ratio("bulk reduce", ["chm", "1000000 heavy ×1"], ["chm", "1000000 heavy ×2"]),
    atLeast: 1.7,
  },
  {
    name: "bulk job on a warm pool, overhead",
    value: (of) => of.median("bulk reduce", ["chm", "16 trivial ×2"]),
    atMost: 1,
    unit: " ms",
  },
  {
    name: "chm bytes an entry, short keys, 1M",
    value: (of) => of.median("growth, short keys, 1M", ["chm", "bytes"]),
    atMost: 64,
    unit: " B",
  },
  {
    name: "long bytes an entry, presized, 1M",
    value: (of) => of.median("presized, number keys, 1M", ["long", "bytes"]),
    atMost: 36,
    unit: " B",
  },
  ...forBoth((map) => [
    {
      name: `${map} bytes an entry, 10M over 1M`,
      value: (of) =>
        of.median(`growth, ${KEYS[map]} keys, 10M`, [map, "bytes"]) /
        of.median(`growth, ${KEYS[map]} keys, 1M`, [map, "bytes"]),
      // Linear, for a table that doubles, means within a factor of two.
      atMost: 2,
    },
    ...GET_SET.map((op) => ({
      name: `${map} time of a ${op}, 10M over 1M`,
      value: (of) =>
        of.median(`${OPERATIONS[map]}, 10M`, [map, op]) / of.median(`${OPERATIONS[map]}, 1M`, [map, op]),
      atMost: 2,
      bun: null,
    })),
  ]),
];

export function isMet({ atLeast, atMost, bun }, runtime, value) {
  if (runtime === "bun" && bun === null) return true;
  if (atMost !== undefined) return value <= atMost;
  return value >= (runtime === "bun" ? (bun ?? atLeast) : atLeast);
}
