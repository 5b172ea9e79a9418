// Puts the built packages of this thread under the scheduler, from outside: their kernel becomes the test
// build, their clock a virtual one, and their own accesses to shared memory steps.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { WORKSPACE_BYTES, WORKSPACE_EXPECTED_STAMP } from "../../../packages/cache/build/memory/layout.js";
import * as L from "../../../packages/core/build/layout.js";
import { ownThread } from "../../../packages/core/build/threads/liveness.js";
import { performer, tableOf } from "../history/perform.js";
import { SUBJECTS } from "../maps.js";
import { POISONS } from "./poison.js";
import { ATOMIC, COPY, WAIT, WRITE } from "./steps.js";
import { storeOn } from "./store.js";

/** Each look at the clock takes a millisecond, so a waiter takes over at its third look at one holder. */
export const LOCK_TIMEOUT = 2;
/**
 * The clock slows after each so many looks. While the timeout is shorter than one write, the reader map's writers
 * can go on overtaking each other.
 */
const LOOKS_PER_PACE = 64;
/** Plain stores to consecutive words stop being steps after this many, so that zeroing a page is not 2,048. */
const LONGEST_FILL = 16;
/** The address that stands for the time in a trace, and by how much a `tick` moves it. */
const TIME_ADDRESS = 8;
const TICK_MS = 1000;
const READS = ["get", "has", "entries", "keys", "values", "size"];
const ATOMIC_WRITES = ["add", "and", "compareExchange", "exchange", "or", "store", "sub", "xor"];

export class Sandbox {
  /** The scenario being played, with its `map` and `mutation`. */
  settings;
  #shared;
  #baton;
  #isNumbered;
  #classes = {};
  #kernels = {};
  #lane = 0;
  /** The cache's workspace for that lane. */
  #workspace = 0;
  #attaching = false;
  /** The size that this thread last learnt, at first the one page that the kernel imports. An engine may trap beyond. */
  #knownBytes = L.WASM_PAGE_BYTES;
  #now = 0;
  #looks = 0;
  #mayWait = true;
  #compacting = false;
  #fill = { next: 0, length: 0 };

  /** Some threads have no number, as off Linux, so that both forms of a ticket are run. */
  constructor(shared, baton, isNumbered = true) {
    this.#isNumbered = isNumbered;
    this.#shared = shared;
    this.#baton = baton;
  }

  async load() {
    const load = (path) => import(pathToFileURL(join(this.#shared.packages, path)));
    for (const [name, { folder, className }] of Object.entries(SUBJECTS)) {
      this.#classes[name] = (await load(`${folder}/dist/mod.js`))[className];
      this.#kernels[name] = this.#instantiate(this.#shared.kernels[name]);
    }
    this.#watchCopies((await load("core/dist/internal/tables.js")).Heap);
    this.#watchAtomics();
    this.#replaceGlobals();
  }

  get mapClass() {
    return this.#classes[this.settings.map];
  }

  /** The options that each thread gives for itself. */
  localOptions() {
    return SUBJECTS[this.settings.map].hasStore ? { store: storeOn(this.#shared.disk, this.#baton) } : {};
  }

  /** A cache reads its settings as it attaches. That is scheduled only where making a lane is the point. */
  attach() {
    const { className } = SUBJECTS[this.settings.map];
    this.#attaching = !this.settings.cold;
    const map = this.mapClass.attach({ kind: className, memory: this.#shared.memory }, this.localOptions());
    this.#attaching = false;
    return map;
  }

  /** As `performer`, and an operation that may not wait fails if it looks at the clock. */
  performer(map) {
    const perform = performer(map, this.settings.keyForms, SUBJECTS[this.settings.map].operations?.());
    let performed = 0;
    return (operation) => {
      this.#compacting = this.settings.compacting && performed++ % 3 === 0;
      this.#mayWait = SUBJECTS[this.settings.map].waits && !READS.includes(operation[0]);
      return operation[0] === "tick" ? this.#tick() : perform(operation);
    };
  }

  /** Makes the map borrow a lane and forget it, so that the next borrowing makes another. */
  abandonLane(map) {
    const { heap } = tableOf(map);
    if (heap.borrowed) heap.returnLane();
    heap.kernel.borrowLane();
    heap.kernel.openWorkspace?.();
    heap.kernel.forget();
    heap.kernel.openHeap();
    heap.kernel.openTable();
    heap.kernel.openControl?.();
    this.#lane = 0;
  }

  #tick() {
    this.#baton.step(TIME_ADDRESS, ATOMIC | WRITE);
    this.#shared.time[0] += TICK_MS;
    return {};
  }

  #access(address, kind) {
    if (address >= this.#knownBytes)
      throw new Error(`An access at ${address}, beyond the memory as the thread knows it`);
    if (this.#attaching) return;
    if (!(kind & ATOMIC)) {
      const atWorkspace = address - this.#workspace;
      if (this.#workspace !== 0 && atWorkspace >= WORKSPACE_EXPECTED_STAMP && atWorkspace < WORKSPACE_BYTES)
        return;
      const constant = address < L.HEADER_LANES && kind !== WRITE;
      const own =
        this.#lane !== 0 && address >= this.#lane + L.LANE_CACHE && address < this.#lane + L.LANE_BYTES;
      const tally = address >= this.#lane + L.LANE_NEXT && address < this.#lane + L.LANE_KEY_CHUNK;
      if (constant || (own && !(tally && kind === WRITE))) return;
    }
    const fill = this.#fill;
    fill.length = kind === WRITE && address === fill.next ? fill.length + 1 : 0;
    fill.next = address + 8;
    if (fill.length < LONGEST_FILL) this.#baton.step(address, kind);
  }

  /** The real memory is reused from run to run, so its growth is pretended. */
  #grow(pages) {
    const { extent } = this.#shared;
    if (!this.#attaching) this.#baton.step(0, pages > 0 ? ATOMIC | WRITE : ATOMIC);
    const [before, maximum] = extent;
    if (before + pages > maximum) return -1;
    extent[0] += pages;
    this.#knownBytes = extent[0] * L.WASM_PAGE_BYTES;
    return before;
  }

  #instantiate(module) {
    const proof = {
      step: (address, kind) => this.#access(address >>> 0, kind),
      grow: (pages) => this.#grow(pages),
      hashMask: () => this.settings.hashMask,
      compacting: () => this.#compacting,
      skewed: () => this.settings.skewed,
      poison: (address, bytes) => {
        this.#baton.step(address, COPY);
        POISONS[this.settings.poison](
          new Uint32Array(this.#shared.memory.buffer, address, bytes / 4),
          address,
        );
      },
      mutated: (number) => number === this.settings.mutation,
    };
    globalThis.mutated = proof.mutated;
    const extend = () => {
      throw new Error("The kernel took a private memory for a file-backed one");
    };
    const env = { memory: this.#shared.memory, extend, ownThread: this.#isNumbered ? ownThread : () => 0 };
    const { exports } = new WebAssembly.Instance(module, { env, proof });
    return {
      ...exports,
      ...(exports.openWorkspace && {
        openWorkspace: () => {
          this.#workspace = exports.openWorkspace();
          return this.#workspace;
        },
      }),
      borrowLane: () => {
        this.#lane = exports.borrowLane();
        return this.#lane;
      },
      returnLane: () => {
        exports.returnLane();
        this.#lane = 0;
      },
    };
  }

  /** JavaScript reaches a block only through these two. */
  #watchCopies(Heap) {
    const sandbox = this;
    for (const [name, kind] of [
      ["viewOf", COPY],
      ["wordAt", 0],
    ]) {
      const real = Heap.prototype[name];
      if (real === undefined) throw new Error(`Heap.${name} is gone: watch what replaced it in sandbox.js`);
      Heap.prototype[name] = function (address) {
        if (this.borrowed && !sandbox.#attaching) sandbox.#baton.step(address, kind);
        return real.call(this, address);
      };
    }
  }

  #watchAtomics() {
    const { byteLength } = this.#shared.memory.buffer;
    for (const name of ["load", ...ATOMIC_WRITES]) {
      const real = Atomics[name];
      const kind = name === "load" ? ATOMIC : ATOMIC | WRITE;
      Atomics[name] = (array, index, first, second) => {
        if (array.buffer.byteLength === byteLength)
          this.#baton.step(array.byteOffset + index * array.BYTES_PER_ELEMENT, kind);
        return real(array, index, first, second);
      };
    }
    Atomics.wait = () => "timed-out";
  }

  #replaceGlobals() {
    const sandbox = this;
    const { memory, extent } = this.#shared;
    // Proxies, because the packages call these with `new`.
    WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
      construct() {
        const exports = sandbox.#kernels[sandbox.settings.map];
        exports.forget();
        sandbox.#lane = 0;
        sandbox.#workspace = 0;
        sandbox.#now = 0;
        sandbox.#looks = 0;
        sandbox.#fill.next = 0;
        return { exports };
      },
    });
    WebAssembly.Memory = new Proxy(WebAssembly.Memory, {
      construct(_, [{ initial, maximum }]) {
        new Uint8Array(memory.buffer).fill(0, 0, extent[0] * L.WASM_PAGE_BYTES);
        extent.set([initial, Math.min(maximum, memory.buffer.byteLength / L.WASM_PAGE_BYTES)]);
        return memory;
      },
    });
    crypto.getRandomValues = (bytes) => bytes.map((_, i) => 37 * i + 1);
    // A timer would fire in some later run.
    globalThis.setTimeout = () => 0;
    Date.now = () => {
      this.#baton.step(TIME_ADDRESS, ATOMIC);
      return this.#shared.time[0];
    };
    performance.now = () => {
      if (!this.#mayWait) throw new Error("The operation waited for another thread");
      if (this.settings.patient) this.#baton.step(0, WAIT);
      this.#now += 1 / Math.ceil(++this.#looks / LOOKS_PER_PACE);
      return this.#now;
    };
  }
}
