// What the sibling packages may know of core, and which way imports go inside core and the cache.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import * as L from "../src/layout.ts";

const PACKAGES = fileURLToPath(new URL("../../", import.meta.url));
const DOORS = [
  "core/src/internal.ts",
  "core/src/internal/tables.ts",
  "core/src/internal/files.ts",
  "core/assembly/memory/internal.ts",
  "core/assembly/bins/internal.ts",
  "core/assembly/memory/mod.ts",
  "core/assembly/bins/common.ts",
];
/** Sizes, limits, tags, and what a kernel's update takes and returns. None says where anything lies. */
const NOT_PLACES = `
  CHUNK_DATA_BYTES MAX_INLINE_BYTES PAGE_BYTES PAGE_SHIFT REF_BYTES LAST_OWNER SOLE_OWNER LAYOUT_VERSION
  NUMBER_SHAPE SHAPE_BLOB SHAPE_MASK SHAPE_SIZE_SHIFT TAG_BYTES TAG_MASK TAG_STRUCTURED
  ADD IF_ABSENT IF_PRESENT IF_UNCHANGED KEEP_REPLACED LOCKED
  AGAIN BUSY DONE FULL LOST REFUSED OUTCOME_SHAPE_SHIFT STATUS_MASK`.split(/\s+/);

/** The text of every source file, by its path from packages/. */
const sources = new Map(
  readdirSync(PACKAGES).flatMap((name) =>
    ["src", "assembly"]
      .filter((part) => existsSync(`${PACKAGES}${name}/${part}`))
      .flatMap((part) =>
        readdirSync(`${PACKAGES}${name}/${part}`, { recursive: true })
          .filter((file) => file.endsWith(".ts") && !file.endsWith(".generated.ts"))
          .map((file) => `${name}/${part}/${file.replaceAll("\\", "/")}`)
          .map((path) => [path, readFileSync(PACKAGES + path, "utf8")]),
      ),
  ),
);
const siblings = [...sources].filter(([path]) => !path.startsWith("core/"));

/** Each import and re-export of a file: what it takes, as a name or "*", and from which file. */
function importsOf(path, text) {
  return [...text.matchAll(/^(import|export) (?:type )?(\{[^}]*\}|\*[^"]*) from "([^"]+)"/gm)].flatMap(
    ([, keyword, names, from]) => {
      const file = from.startsWith(".")
        ? `${posix.join(posix.dirname(path), from).replace(/\.ts$/, "")}.ts`
        : from.replace(/^@concurrent-maps\/core\/(internal(\/tables|\/files)?)$/, "core/src/$1.ts");
      const taken = names.startsWith("*") ? ["*"] : names.match(/(?<=[{,]\s*(?:type )?)(?!type )\w+/g);
      return taken.map((name) => ({ name, file, keyword }));
    },
  );
}

/** What a door passes on from one of core's layouts, other than the constants above. */
const placesIn = (path, text) =>
  importsOf(path, text)
    .filter(
      ({ name, file, keyword }) =>
        keyword === "export" && file.endsWith("layout.ts") && !NOT_PLACES.includes(name),
    )
    .map(({ name }) => name);

/** The files of core that a sibling's file imports, other than the doors. */
const bypassesIn = (path, text) =>
  importsOf(path, text)
    .map(({ file }) => file)
    .filter((file) => file.startsWith("core/") && !DOORS.includes(file));

/** A circle among the files and folders that lie side by side in some folder, if there is one. */
function circleIn(files) {
  const edges = new Map();
  for (const [path, text] of files) {
    for (const { file } of importsOf(path, text)) {
      const [from, to] = [path.split("/"), file.split("/")];
      const depth = from.findIndex((part, i) => part !== to[i]) + 1;
      const [source, target] = [from, to].map((parts) => parts.slice(0, depth).join("/"));
      if (depth > 2) edges.set(source, new Set(edges.get(source)).add(target));
    }
  }
  const walk = (trail) => {
    const next = [...(edges.get(trail.at(-1)) ?? [])];
    return next.includes(trail[0])
      ? trail
      : next.reduce(
          (found, to) => found ?? (trail.includes(to) ? undefined : walk([...trail, to])),
          undefined,
        );
  };
  return [...edges.keys()].map((start) => walk([start])).find(Boolean);
}

test.for(DOORS)("%s gives out no offset", (door) => {
  expect(placesIn(door, sources.get(door))).toEqual([]);
});

test("the siblings enter core by its doors alone", () => {
  expect(siblings.flatMap(([path, text]) => bypassesIn(path, text))).toEqual([]);
});

test.for([
  ["core/src/internal/files.ts", ["shm"]],
  ["core/src/internal/tables.ts", ["cache", "nbhm-long", "orm-cache", "reader-map"]],
])("%s is for %s alone", ([door, packages]) => {
  const users = siblings.filter(([path, text]) => importsOf(path, text).some(({ file }) => file === door));
  // A pool's worker only passes it on to the maps' classes.
  const names = users.flatMap(([path]) => (path === "bulk/src/worker.ts" ? [] : path.split("/")[0]));
  expect([...new Set(names)].sort()).toEqual(packages);
});

test.for(DOORS.slice(0, 5))("some sibling uses each name of %s", (door) => {
  const words = new Set(
    siblings.flatMap(([path, text]) =>
      path.includes("/src/") === door.includes("/src/") ? text.match(/\w+/g) : [],
    ),
  );
  // The build of a worker's script refers to it.
  words.add("KERNEL");
  const names = importsOf(door, sources.get(door)).map(({ name }) => name);
  expect(names.length).toBeGreaterThan(5);
  expect(names.filter((name) => name !== "*" && !words.has(name))).toEqual([]);
});

test.for([
  ["nbhm-long/src/layout.ts", /^(ROOT_|ZERO_SLOT)/, L.STRIPES - L.ROOT],
  ["nbhm-long/src/layout.ts", /^LANE_/, L.LANE_KEY - L.LANE_TABLE],
  ["nbhm-long/src/layout.ts", /^CHUNK_(KEYS|CELLS|SHAPES)/, L.LANE_SCRATCH_BYTES],
  ["reader-map/src/layout.ts", /^ROOT_/, L.BINS_EXTENSION_BYTES],
  ["cache/src/memory/layout.ts", /^ROOT_/, L.BINS_EXTENSION_BYTES],
])(
  "in %s, the offsets %s count from the start of their area, and stay in it",
  async ([path, names, bytes]) => {
    const offsets = Object.entries(await import(PACKAGES + path)).flatMap(([name, at]) =>
      names.test(name) ? [at] : [],
    );
    expect(Math.min(...offsets)).toBe(0);
    expect(Math.max(...offsets) + 8).toBeLessThanOrEqual(bytes);
  },
);

test.for(["core/", "cache/"])("no import between the folders of %s points back up", (folder) => {
  expect(circleIn([...sources].filter(([path]) => path.startsWith(folder)))).toBeUndefined();
});

test("these checks find an offset, a way round the doors, and a circle", () => {
  expect(placesIn(DOORS[3], 'export {\n  DONE,\n  LANE_KEY,\n} from "../../src/layout";')).toEqual([
    "LANE_KEY",
  ]);
  expect(placesIn(DOORS[0], 'export * from "./layout.ts";')).toEqual(["*"]);
  expect(bypassesIn("cache/assembly/a.ts", 'import { ROOT } from "../../core/src/layout";')).toEqual([
    "core/src/layout.ts",
  ]);
  const files = [
    ["p/src/high/a.ts", 'import { b } from "../low/b.ts";'],
    ["p/src/low/c.ts", 'import type { D } from "../high/d.ts";'],
  ];
  expect(circleIn(files)).toEqual(["p/src/high", "p/src/low"]);
});
