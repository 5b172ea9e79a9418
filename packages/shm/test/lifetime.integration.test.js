// When a name begins and ends. The functions that are given to `run` and `begin` execute in other processes.

import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { commandFor, createBarrier, RUNTIMES, range, run } from "../../../test/harness/mod.js";
import { sharedFile } from "./fixtures/shared-file.js";
import { files, isolateTests, sourceOf, startPeer, until } from "./support.js";

const OPENER = new URL("./fixtures/open.js", import.meta.url);

isolateTests();

/** Opens the map, and counts one more visit to it. */
async function visit() {
  own.map = await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 26 });
  return own.map.increment("visits");
}

async function visitAndLeave(runtime = "bun") {
  const peer = startPeer(runtime);
  const visits = await peer.run(visit);
  expect(await peer.end()).toBe(0);
  return visits;
}

for (const runtime of RUNTIMES) {
  describe(runtime, () => {
    test("the last to go leaves no file: by detach, at its end, or by process.exit", async () => {
      const peer = startPeer(runtime);
      expect(await peer.run(visit)).toBe(1);
      expect(files()).toHaveLength(2);
      await peer.run(() => own.map.detach());
      expect(files()).toEqual([]);

      expect(await peer.run(visit)).toBe(1);
      expect(await peer.run(() => own.map.reduceValues(0, (a, b) => a + b))).toBe(1);
      expect(await peer.end()).toBe(0);
      expect(files()).toEqual([]);

      const exiting = startPeer(runtime);
      await exiting.run(visit);
      exiting.begin(() => {
        process.on("exit", () => {
          // After the files have gone, and enough to need more memory.
          own.map.set("late", new Uint8Array(2 ** 21));
          process.exitCode = 7;
        });
        process.exit();
      });
      expect(await exiting.ended).toBe(7);
      expect(files()).toEqual([]);
    });

    test("after the last is killed it starts empty, though that one's child lives on", async () => {
      const peer = startPeer(runtime);
      await peer.run(visit);
      const pid = await peer.run(async () => {
        const { spawn } = await load("node:child_process");
        return spawn("sleep", ["60"], { stdio: "ignore" }).pid;
      });
      try {
        await peer.kill();
        expect(files()).toHaveLength(2);
        expect(await visitAndLeave()).toBe(1);
        expect(files()).toEqual([]);
      } finally {
        process.kill(pid);
      }
    });

    test("it stays open for a worker that has the handle, after its opener has let go", async () => {
      const peer = startPeer(runtime);
      await peer.run(visit);
      await peer.run(async () => {
        own.go = createFlag();
        own.worker = inWorker(
          async ({ map, go }) => {
            await whenRaised(go);
            return map.set("large", new Uint8Array(2 ** 21)).increment("visits");
          },
          { map: own.map, go: own.go },
        );
        own.map.detach();
        await collect();
      });
      expect(await visitAndLeave()).toBe(2);
      expect(await peer.run(() => raise(own.go) ?? own.worker)).toBe(3);
      // Now no thread can reach it.
      await until(() => peer.run(() => collect()).then(() => files().length === 0));
    });

    test("workers open it, and it outlives the one that made it", async () => {
      const peer = startPeer(runtime);
      const onWorker = (source) => inWorker(`async () => { const own = {}; return (${source})(); }`);
      expect(await peer.run(onWorker, sourceOf(visit))).toBe(1);
      await until(() => files().length === 0);

      await peer.run(async (opener) => {
        const { Worker } = await load("node:worker_threads");
        const { once } = await load("node:events");
        const worker = new Worker(new URL(opener));
        const [handle] = await once(worker, "message");
        own.sent = ConcurrentHashMap.attach(handle);
        await worker.terminate();
        await collect();
      }, OPENER.href);
      expect(await visitAndLeave()).toBe(2);
      expect(await peer.run(() => own.sent.increment("visits"))).toBe(3);
      expect(await peer.run(visit)).toBe(4);
      expect(await peer.end()).toBe(0);
      expect(files()).toEqual([]);
    });

    test("the range of a dropped mapping is not used again for other objects", async () => {
      const [keeper, peer] = [startPeer("bun"), startPeer(runtime)];
      const checksum = async () => {
        const { createHash } = await load("node:crypto");
        const { readdirSync, readFileSync } = await load("node:fs");
        const folder = process.env.CONCURRENT_MAPS_DIR;
        const file = readdirSync(folder).find((name) => name.includes("."));
        return createHash("sha256")
          .update(readFileSync(`${folder}/${file}`))
          .digest("hex");
      };
      await keeper.run(visit);
      await peer.run(async () => {
        // Bun has another kind of memory for those after its first eight.
        own.others = range(10, () => new ConcurrentHashMap());
        for (let i = 0; i < 10; i++)
          (await openShared(ConcurrentHashMap, "map", { maxBytes: 2 ** 26 })).detach();
      });
      const before = await keeper.run(checksum);
      await peer.run(async () => {
        const { existsSync, readFileSync } = await load("node:fs");
        const isMapped = () =>
          readFileSync("/proc/self/maps", "utf8").includes(process.env.CONCURRENT_MAPS_DIR);
        for (let tries = 0; tries < 3 || (existsSync("/proc/self/maps") && isMapped()); tries++) {
          assert.ok(tries < 100, "The files are still mapped");
          await collect();
        }
        own.later = range(12, () => {
          const memory = new WebAssembly.Memory({ initial: 32, maximum: 1024, shared: true });
          return [new Uint8Array(memory.buffer).fill(255), new Uint8Array(2 ** 21).fill(255)];
        });
      });
      expect(await keeper.run(checksum)).toBe(before);
    });
  });
}

test("it survives a rolling reload, however each process goes", async () => {
  let old = startPeer("node");
  await old.run(visit);
  for (const [index, stop] of ["end", "SIGKILL", "SIGTERM"].entries()) {
    const next = startPeer(RUNTIMES[(index + 1) % RUNTIMES.length]);
    expect(await next.run(visit)).toBe(index + 2);
    await (stop === "end" ? old.end() : old.kill(stop));
    old = next;
  }
  await old.end();
  expect(files()).toEqual([]);
});

test("processes that race to open and close a name have one map at a time", async () => {
  const peers = RUNTIMES.map((runtime) => startPeer(runtime));
  const rounds = 100;
  new Int32Array(sharedFile("barrier")).set(createBarrier(peers.length));
  const seen = await Promise.all(
    peers.map((peer) =>
      peer.run(async (rounds) => {
        const barrier = new Int32Array(sharedFile("barrier"));
        const counts = [];
        // Nobody waits between closing it and opening it again.
        for (let round = 0; round < rounds; round++) {
          const map = await openShared(ConcurrentHashMap, "raced", { maxBytes: 2 ** 20 });
          counts.push(map.increment(round));
          arrive(barrier);
          map.detach();
        }
        return counts;
      }, rounds),
    ),
  );
  expect(range(rounds, (round) => seen.map((counts) => counts[round]).sort())).toEqual(
    range(rounds, () => [1, 2, 3]),
  );
  expect(files()).toEqual(["test-barrier"]);
});

test("a maker that is killed at its work leaves the name to those who wait", async () => {
  const waiters = RUNTIMES.map((runtime) => startPeer(runtime));
  for (const runtime of RUNTIMES) {
    const maker = startPeer(runtime);
    const stuck = new Int32Array(sharedFile(runtime));
    maker.begin(async (runtime) => {
      const { makeShareable, factoryOf } = await load("@concurrent-maps/core/internal");
      class Stuck {}
      makeShareable(Stuck, (options) => {
        const factory = factoryOf(ConcurrentHashMap, options);
        const make = () => {
          factory.make();
          raise(new Int32Array(sharedFile(runtime)));
          sleep(Infinity);
        };
        return { ...factory, make };
      });
      await openShared(Stuck, "map", { maxBytes: 2 ** 26 });
    }, runtime);
    await until(() => stuck[0] === 1, maker);
    rmSync(`${process.env.CONCURRENT_MAPS_DIR}/test-${runtime}`);
    const visits = Promise.all(waiters.map((peer) => peer.run(visit)));
    await maker.kill();
    expect((await visits).sort()).toEqual([1, 2, 3]);
    expect(files()).toHaveLength(2);
    await Promise.all(waiters.map((peer) => peer.run(() => own.map.detach())));
  }
});

test("making a map clears away what the killed have left under other names", async () => {
  const [killed, running] = [startPeer("bun"), startPeer("bun")];
  const open = async (name) => void (await openShared(ConcurrentHashMap, name, { maxBytes: 2 ** 20 }));
  await running.run(open, "running");
  const kept = files();
  await killed.run(open, "killed");
  await killed.kill();
  await visitAndLeave();
  expect(files()).toEqual(kept);
});

test("an unsupported system is named", async () => {
  const peer = startPeer("node");
  await peer.run(() => void Object.defineProperty(process, "platform", { value: "win32" }));
  await expect(peer.run(visit)).rejects.toThrow(/needs Linux or macOS.*this is win32/);
});

test("Deno's missing permissions are named, and those are enough", async ({ onTestFinished }) => {
  const folder = mkdtempSync(join(realpathSync(tmpdir()), "shm-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const tryWith = (flags, CONCURRENT_MAPS_DIR) => {
    const [deno, args] = commandFor("deno", [fileURLToPath(OPENER)]);
    return run([deno, args.flatMap((arg) => (arg === "-A" ? flags : arg))], { env: { CONCURRENT_MAPS_DIR } });
  };
  const env = "--allow-env=CONCURRENT_MAPS_DIR";
  const others = ["--allow-ffi", `--allow-read=${folder}`, `--allow-write=${folder}`];
  expect((await tryWith([env], folder)).stderr).toContain(`Run Deno with ${others.join(" ")}.`);
  expect(await tryWith([env, ...others], folder)).toMatchObject({ status: 0, stdout: "1\n" });
  if (process.platform !== "linux") return;
  const broad = ["--allow-env", "--allow-ffi", "--allow-read", "--allow-write"];
  expect((await tryWith(broad, undefined)).stderr).toContain("needs --allow-all to use /dev/shm");
});
