// Processes that write to all three maps until they are killed, one after another.

import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { openShared } from "@concurrent-maps/shm";
import { build } from "esbuild";
import { expect, onTestFinished } from "vitest";
import { RUNTIMES, range, seededRandom } from "../../../test/harness/mod.js";
import { audit } from "../../../test/proof/audit/audit.js";
import { loadClass, MAPS } from "../../../test/proof/maps.js";
import { sharedFile } from "./fixtures/shared-file.js";
import { COMMON_KEY, countersOf, KEYS, keyAt, OPTIONS, valueAt } from "./fixtures/steps.js";
import { startPeer, until } from "./support.js";

/** How many victims are at work at once. Each has keys and an acknowledgement of its own. */
const SEATS = 2;
/** A kill loses the blocks that one write had in hand: a value, a bin and a cache's refill, or a leaf. */
const IN_FLIGHT_BYTES = 2 ** 14;
/** Most kills find nothing in hand. */
const MEAN_LOSS_BYTES = 256;

/** As one file, a victim starts in half the time. */
async function bundleVictim() {
  const outfile = fileURLToPath(
    new URL(`../../../node_modules/.cache/victim-${process.pid}.mjs`, import.meta.url),
  );
  const entryPoints = [fileURLToPath(new URL("./fixtures/victim.js", import.meta.url))];
  await build({ entryPoints, outfile, bundle: true, minify: true, format: "esm", platform: "node" });
  onTestFinished(() => rmSync(outfile));
  return outfile;
}

/** Checks that every step up to `last` is in the map, and no more than part of the next, which it then undoes. */
function expectSteps(map, seat, last) {
  for (const counter of countersOf(seat)) {
    expect(map.get(counter) - last).toBeOneOf([0, 1]);
    map.set(counter, last);
  }
  for (let n = Math.max(last - KEYS + 1, 1); n <= last; n++) {
    const allowed = n + KEYS === last + 1 ? [n, last + 1] : [n];
    expect(allowed.map(valueAt)).toContain(map.get(keyAt(seat, n)));
  }
}

/** Resolves to what the kills have cost each map, in bytes. */
export async function crashLoop(kills) {
  const kinds = Object.values(MAPS);
  const classNames = kinds.map(({ className }) => className);
  const classes = await Promise.all(Object.keys(MAPS).map(loadClass));
  const maps = await Promise.all(classes.map((MapClass, i) => openShared(MapClass, classNames[i], OPTIONS)));
  const acknowledged = new Int32Array(sharedFile("acknowledged"));
  const random = seededRandom(kills);
  const victim = await bundleVictim();
  let started = 0;

  await Promise.all(
    range(SEATS, async (seat) => {
      while (started < kills) {
        const peer = startPeer(RUNTIMES[started++ % RUNTIMES.length], [victim, `${seat}`]);
        const goal = Atomics.load(acknowledged, seat) + 1 + random(2 ** random(10));
        await until(() => Atomics.load(acknowledged, seat) >= goal, peer);
        expect(await peer.kill()).toBe("SIGKILL");
        for (const map of maps) expectSteps(map, seat, Atomics.load(acknowledged, seat));
      }
    }),
  );

  const lost = {};
  for (const [index, map] of maps.entries()) {
    // Takes over whatever the last victims held.
    for (const key of [COMMON_KEY, ...range(SEATS, countersOf).flat()]) map.delete(key);
    expect(map.size).toBe([...map.keys()].length);
    // One for this thread and each seat, and one for each seat whose victim died after the next had opened the map.
    expect(map.stats().lanes).toBeLessThanOrEqual(1 + 2 * SEATS);
    await null;
    lost[classNames[index]] = audit(kinds[index], map, { killed: kills, inFlight: kills * IN_FLIGHT_BYTES });
    expect(lost[classNames[index]]).toBeLessThan(IN_FLIGHT_BYTES + kills * MEAN_LOSS_BYTES);
    map.detach();
  }
  return lost;
}
