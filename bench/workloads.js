// What is measured. Each contender has a process of its own. They run one after another, or with `turns` as
// turns.js describes.

const SIZES = { "4k": 4096, "1M": 1_000_000, "10M": 10_000_000 };
const GET_SET = ["get", "set"];
const EVERYTHING = ["get", "miss", "set", "increment", "iterate", "churn"];
const BATCHES = ["getMany", "setMany"];

/** `contenders` gives each one's operations. */
function operations(name, sizes, shape, contenders) {
  return sizes.map((size) => ({
    id: `${name}, ${size}`,
    method: "operations",
    turns: true,
    size: SIZES[size],
    ...shape,
    contenders,
  }));
}

function growth(name, size, shape, contenders) {
  return {
    id: `${name}, ${size}`,
    method: "growth",
    size: SIZES[size],
    fills: size === "10M" ? 1 : 3,
    ...shape,
    contenders: each(contenders),
  };
}

const each = (names, ops) => Object.fromEntries(names.map((name) => [name, ops]));
const BOTH = ["4k", "1M"];
const chmAndMap = (ops) => each(["chm", "Map"], ops);

export const WORKLOADS = [
  ...operations(
    "number keys",
    BOTH,
    { keys: "number" },
    {
      long: [...BATCHES, ...EVERYTHING],
      Map: EVERYTHING,
      ...each(["long alone", "chm", "JCTools", "Java"], GET_SET),
    },
  ),
  ...operations("number keys", ["10M"], { keys: "number" }, each(["long", "Map"], GET_SET)),
  ...operations(
    "number keys, fractions",
    BOTH,
    { keys: "number", values: "fraction" },
    each(["long", "Map"], GET_SET),
  ),
  ...operations("bigint keys", BOTH, { keys: "bigint" }, each(["long", "Map"], GET_SET)),

  ...operations(
    "fresh short keys",
    BOTH,
    { keys: "short" },
    {
      chm: [...BATCHES, ...EVERYTHING],
      Map: EVERYTHING,
      ...each(["chm alone", "reader", "sharedmap", "lmdb", "postMessage", "Java"], GET_SET),
    },
  ),
  ...operations("fresh short keys", ["10M"], { keys: "short" }, chmAndMap(GET_SET)),
  ...operations("reused short keys", BOTH, { keys: "short", reused: true }, chmAndMap(GET_SET)),
  ...["long", "cyrillic"].flatMap((keys) => [
    ...operations(`fresh ${keys} keys`, BOTH, { keys }, chmAndMap(["get"])),
    ...operations(`reused ${keys} keys`, ["4k"], { keys, reused: true }, chmAndMap(["get"])),
  ]),
  ...["string", "object"].flatMap((values) =>
    operations(`${values} values`, BOTH, { keys: "short", values }, chmAndMap(GET_SET)),
  ),

  {
    id: "hot objects, 4k",
    method: "hotReads",
    turns: true,
    size: SIZES["4k"],
    keys: "short",
    reused: true,
    values: "object",
    contenders: each(["reader", "chm", "Map"]),
  },

  ...["1M", "10M"].flatMap((size) => [
    growth("growth, number keys", size, { keys: "number" }, ["long", "Map"]),
    growth("growth, short keys", size, { keys: "short" }, ["chm", "Map"]),
  ]),
  growth("presized, number keys", "1M", { keys: "number", presized: true }, ["long"]),

  ...[
    ["number", ["long"]],
    ["short", ["chm", "reader", "sharedmap"]],
  ].map(([keys, contenders]) => ({
    id: `threads, ${keys} keys, 1M`,
    method: "threads",
    size: SIZES["1M"],
    keys,
    mixes: [100, 90, 50],
    counts: [1, 2, 8],
    contenders: each(contenders),
  })),

  {
    id: "bulk reduce",
    method: "bulk",
    keys: "short",
    sizes: [16, 256, 1024, 4096, 16_384, SIZES["1M"]],
    contenders: each(["chm"]),
  },
  {
    id: "word count",
    method: "wordCount",
    // Debian's dict-gcide.
    corpus: "/usr/share/dictd/gcide.dict.dz",
    counts: [1, 2, 8],
    contenders: chmAndMap(),
  },
];
