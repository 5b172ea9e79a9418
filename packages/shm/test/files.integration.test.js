// What the system can do to a name's files, and to the threads that have them open.

import { mkdirSync, readdirSync, rmSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { commandFor, RUNTIMES, run } from "../../../test/harness/mod.js";
import { files, isolateTests, mount, sourceOf, startPeer } from "./support.js";

isolateTests();

const fixture = (name) => new URL(`./fixtures/${name}.js`, import.meta.url);
const pathOf = (file) => join(process.env.CONCURRENT_MAPS_DIR, file);
const withLimit =
  (limit) =>
  ([program, args]) => ["bash", ["-c", `ulimit ${limit} && exec "$@"`, "bash", program, ...args]];

async function visit() {
  own.map = await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 26 });
  return own.map.increment("visits");
}

function mountOverlay(context) {
  const [lower, upper, work] = ["lower", "upper", "work"].map((name) => pathOf(name));
  for (const folder of [lower, upper, work]) mkdirSync(folder);
  return mount("overlay", `lowerdir=${lower},upperdir=${upper},workdir=${work}`, context);
}

describe.for(RUNTIMES)("%s", (runtime) => {
  test("on overlayfs processes share one map, even through a worker whose opener has ended", async (context) => {
    mountOverlay(context);
    const [first, second] = [startPeer(runtime), startPeer("node")];
    expect([await first.run(visit), await second.run(visit)]).toEqual([1, 2]);
    for (const peer of [first, second]) await peer.run(() => own.map.detach());
    expect(files()).toEqual([]);

    await first.run(async (opener) => {
      const { Worker } = await load("node:worker_threads");
      const worker = new Worker(new URL(opener));
      own.sent = ConcurrentHashMap.attach(await new Promise((resolve) => worker.once("message", resolve)));
      await worker.terminate();
      await collect();
    }, fixture("open").href);
    expect(await second.run(visit)).toBe(2);
    expect(await first.run(() => own.sent.get("visits"))).toBe(2);
  });

  test.for([0, 2 ** 20, 2 ** 22])("a file that is cut to %i bytes is refused", async (length) => {
    const [holder, joiner] = [startPeer(runtime), startPeer(runtime)];
    await holder.run(visit);
    await holder.run(() => void own.map.set("large", new Uint8Array(2 ** 22)));
    truncateSync(pathOf(files().find((file) => file.includes("."))), length);
    // A process that has lost the header of a memory cannot so much as answer.
    for (const peer of length < 2 ** 22 ? [joiner] : [joiner, holder])
      await expect(peer.run(visit)).rejects.toThrow(/has been cut short/);
  });

  test("a name whose files were removed is not made anew while a process has it", async () => {
    const [holder, joiner] = [startPeer(runtime), startPeer(runtime)];
    await holder.run(visit);
    for (const file of files()) rmSync(pathOf(file));
    await expect(joiner.run(visit)).rejects.toThrow(/another process has it open.*RemoveIPC/);
    await holder.kill();
    expect(await joiner.run(visit)).toBe(1);
  });

  test("the limit on a file's size is an error", async () => {
    const peer = startPeer(runtime, undefined, withLimit("-f 6000"));
    await peer.run(visit);
    const tooLarge = { code: "ERR_MAP_FULL", message: expect.stringContaining("ulimit -f") };
    await expect(peer.run(() => own.map.set("large", new Uint8Array(2 ** 23)))).rejects.toMatchObject(
      tooLarge,
    );
    await expect(
      peer.run(() => openShared(ConcurrentHashMap, "huge", { maxBytes: 2 ** 32 })),
    ).rejects.toMatchObject(tooLarge);
    expect(await peer.run(visit)).toBe(2);
  });

  test("the limit on open files is an error", async () => {
    const peer = startPeer(runtime, undefined, withLimit("-n 200"));
    const openMany = async () => {
      for (let n = 0; ; n++) await openShared(ConcurrentHashMap, `${n}`, { maxBytes: 2 ** 20 });
    };
    await expect(peer.run(openMany)).rejects.toMatchObject({
      code: "EMFILE",
      message: expect.stringContaining("ulimit -n"),
    });
  });

  test("a read-only folder is an error", async (context) => {
    mount("tmpfs", "ro", context);
    await expect(startPeer(runtime).run(visit)).rejects.toThrow(
      /Could not open "map".*Set CONCURRENT_MAPS_DIR/,
    );
  });

  test.runIf(process.platform === "linux")(
    "workers that are terminated as they open and detach leave nothing open",
    async () => {
      const peer = startPeer(runtime);
      await peer.run(async (script) => {
        const { Worker } = await load("node:worker_threads");
        const { readdirSync, readlinkSync } = await load("node:fs");
        const isOurs = (descriptor) => {
          try {
            return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith(process.env.CONCURRENT_MAPS_DIR);
          } catch {
            return false;
          }
        };
        for (let round = 0; round < 12; round++) {
          const worker = new Worker(new URL(script), { trackUnmanagedFds: false });
          await new Promise((resolve) => worker.once("message", resolve));
          await pause(round);
          await worker.terminate();
          (await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 22 })).detach();
        }
        for (let tries = 0; readdirSync("/proc/self/fd").some(isOurs); tries++) {
          assert.ok(tries < 500, "Files are still open");
          await pause(10);
        }
      }, fixture("reopen").href);
    },
  );

  test("where processes cannot share, each can have a map of its own", async () => {
    const peer = startPeer(runtime);
    const visitAnyway = async () => {
      Object.defineProperty(process, "arch", { value: "mips" });
      const map = await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 22, ifUnsupported: "private" });
      return [map, map.increment("visits")];
    };
    const seen = await peer.run(async (source) => {
      const warnings = [];
      process.on("warning", ({ message }) => warnings.push(message));
      const visitAnyway = compile(source);
      const [[first], [second, visits]] = [await visitAnyway(), await visitAnyway()];
      const inWorkerToo = await inWorker(`async () => {
        const [map, visits] = await (${source})();
        map.detach();
        return visits;
      }`);
      await assert.rejects(openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 22 }), /this is .* on mips/);
      await assert.rejects(
        openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 23, ifUnsupported: "private" }),
        /already open/,
      );
      await assert.rejects(
        openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 22, ifUnsupported: true }),
        TypeError,
      );
      for (const map of [first, second]) map.detach();
      const [, afresh] = await visitAnyway();
      await pause(1);
      return { visits, inWorkerToo, afresh, warnings };
    }, sourceOf(visitAnyway));
    expect(seen).toEqual({
      visits: 2,
      inWorkerToo: 3,
      afresh: 1,
      warnings: [expect.stringContaining("of its own")],
    });
    expect(files()).toEqual([]);
  });
});

test("the exit of one of Deno's web workers leaves the map to its process", async () => {
  const peer = startPeer("deno");
  await peer.run(visit);
  await peer.run(async (script) => {
    const worker = new Worker(script, { type: "module" });
    await new Promise((resolve) => worker.addEventListener("message", resolve));
    await pause(300);
  }, fixture("web-worker").href);
  expect(await startPeer("node").run(visit)).toBe(3);
});

test("the addon loads where the folder for temporary files allows no programs", async (context) => {
  const folder = mount("tmpfs", "noexec", context);
  const { stdout } = await run(commandFor("node", [fileURLToPath(fixture("open"))]), {
    env: { TMPDIR: folder },
  });
  expect([stdout, readdirSync(folder)]).toEqual(["1\n", []]);
});
