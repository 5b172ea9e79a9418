// Real processes for the tests, on any runtime, each of which runs the functions that it is sent.

import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { afterEach, beforeEach } from "vitest";
import { revive } from "../../../test/harness/protocol.js";
import { childEnv, commandFor } from "../../../test/harness/runtimes.js";
import { decode, encode } from "./fixtures/wire.js";

const PEER = fileURLToPath(new URL("./fixtures/peer.js", import.meta.url));
export const MAP_CLASSES = ["ConcurrentHashMap", "NonBlockingHashMapLong", "ConcurrentReaderHashMap"];

const peers = new Set();

/** Gives each test a folder of its own, for this process and its peers, and kills those when the test ends. */
export function isolateTests([before, after] = [beforeEach, afterEach]) {
  let folder;
  before(() => {
    folder = mkdtempSync(join(realpathSync(existsSync("/dev/shm") ? "/dev/shm" : tmpdir()), "test-"));
    process.env.CONCURRENT_MAPS_DIR = folder;
  });
  after(async () => {
    await Promise.all([...peers].map((peer) => peer.kill()));
    rmSync(folder, { recursive: true });
  });
}

/** Mounts a filesystem until the test ends, and has the test's processes use it. */
export function mount(type, options, { skip, onTestFinished }) {
  const folder = mkdtempSync(join(realpathSync(tmpdir()), "shm-"));
  const { status, stderr, error } = spawnSync("mount", ["-t", type, "-o", options, type, folder]);
  onTestFinished(() => {
    if (status === 0) spawnSync("umount", ["--lazy", folder]);
    rmSync(folder, { recursive: true });
  });
  skip(status !== 0, `Mounting ${type} is not allowed here: ${error?.message ?? stderr}`);
  process.env.CONCURRENT_MAPS_DIR = folder;
  return folder;
}

export const mountSmall = (size, context) => mount("tmpfs", `size=${size}`, context);

/** A function's text, with the imported names that the test runner has rewritten put back. */
export const sourceOf = (fn) => String(fn).replaceAll(/__vite_ssr_import_\d+__\./g, "");

export const files = () => readdirSync(process.env.CONCURRENT_MAPS_DIR);

/**
 * Starts a process. `run(fn, data)` resolves to what `fn(data)` gives there. The function travels as text, and sees
 * only what fixtures/peer.js puts in scope, such as `openShared`, and `own`, an object that lasts between calls.
 */
export function startPeer(runtime, args = [PEER], wrap = (command) => command) {
  const child = spawn(...wrap(commandFor(runtime, args)), { env: childEnv() });
  const waiting = [];
  let errors = "";
  child.stderr.on("data", (text) => {
    errors += text;
  });
  child.stdin.on("error", () => {});
  createInterface({ input: child.stdout }).on("line", (line) => {
    const { value, error } = decode(line);
    const [resolve, reject] = waiting.shift();
    if (error) reject(revive(error));
    else resolve(value);
  });
  const ended = new Promise((resolve) => {
    child.on("close", (code, signal) => {
      peers.delete(peer);
      for (const [, reject] of waiting)
        reject(new Error(`${runtime} ended with ${code ?? signal}\n${errors}`));
      resolve(code ?? signal);
    });
  });
  const send = (fn, data, answered) =>
    child.stdin.write(`${encode({ source: sourceOf(fn), data, answered })}\n`);

  const peer = {
    /** Resolves to the exit code or the signal. */
    ended,
    run(fn, data) {
      send(fn, data, true);
      return new Promise((...settlers) => waiting.push(settlers));
    },
    /** As `run`, for a function that is not meant to return. */
    begin: (fn, data) => void send(fn, data, false),
    /** Leaves it with nothing to do. */
    end() {
      child.stdin.end();
      return ended;
    },
    kill(signal = "SIGKILL") {
      child.kill(signal);
      return ended;
    },
  };
  peers.add(peer);
  return peer;
}

/** Resolves once `condition()` holds. Rejects if the `peer` that is to bring that about ends first. */
export async function until(condition, peer) {
  let status;
  peer?.ended.then((ended) => {
    status = ended;
  });
  while (!(await condition())) {
    if (status !== undefined) throw new Error(`The process ended with ${status}`);
    await new Promise((resolve) => setTimeout(resolve, 1));
  }
}
