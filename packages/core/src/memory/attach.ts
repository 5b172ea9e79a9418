// Handles, and the memories that this thread has open. However often it attaches to one, it has one instance of the
// kernel for it, one lane, and one record of the keys it is computing.

import { requireSharedMemory } from "../backing/anonymous.ts";
import { extentOf } from "../backing/file.ts";
import { describeType } from "../checks/errors.ts";
import { LAYOUT_VERSION } from "../layout.ts";
import { lazyThreadLocal } from "../runtime/thread-local.ts";
import { readHeader } from "./create.ts";
import { REPORTED_BYTES, reportGrowth } from "./gc-hint.ts";
import type { Heap } from "./heap.ts";

/**
 * The one enumerable property of a map, a view or a cache. Assertions compare properties, and would find any two
 * equal without it. It holds nothing of the contents, and `JSON.stringify` leaves it out.
 */
export class Identity {
  readonly id: string;

  constructor(id: string) {
    this.id = id;
  }

  toJSON(): undefined {
    return undefined;
  }
}

/**
 * Lifecycle callbacks for one file's memory in one thread. A user is any object, and may be reported twice. After the last
 * has gone, and unless a handle was given out, the memory reads as zeros.
 */
export interface MemoryListener {
  handedOut(): void;
  attached(user: object): void;
  detached(user: object): void;
}

/** By id. shm may use another copy of the packages. */
const listeners = /* @__PURE__ */ lazyThreadLocal("listeners", () => new Map<string, MemoryListener>());
const opened = new Map<string, WeakRef<OpenMemory>>();
let finalizer: FinalizationRegistry<string> | undefined;

/** The memories that were shared last, which other threads may be filling while this one never touches them. */
let recent: WeakRef<OpenMemory>[] = [];
const RECENT_MEMORIES = 4;

/** Returns the function that stops it. */
export function listenTo(memory: WebAssembly.Memory, listener: MemoryListener): () => void {
  const { id } = readHeader(memory);
  listeners().set(id, listener);
  return () => listeners().delete(id);
}

/** This thread's state for one memory, and a count of the objects and the calls in progress that use it. */
export abstract class OpenMemory {
  readonly identity: Identity;
  /** None once this object has let go of the memory for good. */
  protected heap: Heap | undefined;
  #users = 0;

  constructor(heap: Heap) {
    OpenMemory.#countRecent();
    this.heap = heap;
    this.identity = new Identity(heap.header.id);
  }

  /** The object that this thread has for a memory if it `fits`, or else the one that `open` makes, which takes its place. */
  static find<T extends OpenMemory>(
    memory: WebAssembly.Memory,
    open: () => T,
    fits?: (known: T) => boolean,
  ): T {
    const known = opened.get(readHeader(memory).id)?.deref() as T | undefined;
    return known?.heap !== undefined && (fits?.(known) ?? true) ? known : open().#remember();
  }

  retain(): void {
    this.#users++;
    listeners().get(this.identity.id)?.attached(this);
  }

  release(): void {
    if (--this.#users > 0) return;
    this.heap?.returnLane();
    this.becomeUnused();
    listeners().get(this.identity.id)?.detached(this);
    reportGrowth();
  }

  /** The memory, for a handle. One that is never shared need not be found. */
  handOut(): WebAssembly.Memory {
    listeners().get(this.identity.id)?.handedOut();
    return (this.#remember().heap as Heap).memory;
  }

  /** Called when the last user has gone. If this keeps `heap`, the next to attach uses the object again. */
  protected abstract becomeUnused(): void;

  #remember(): this {
    const { id } = this.identity;
    if (opened.get(id)?.deref() === this) return this;
    const reference = new WeakRef(this);
    opened.set(id, reference);
    if (recent.push(reference) > RECENT_MEMORIES) recent.shift();
    finalizer ??= new FinalizationRegistry((gone) => {
      if (opened.get(gone)?.deref() === undefined) opened.delete(gone);
    });
    finalizer.register(this, id);
    return this;
  }

  static #countRecent(): void {
    recent = recent.filter((reference) => {
      const heap = reference.deref()?.heap;
      const bytes = heap === undefined ? Infinity : extentOf(heap.memory);
      heap?.countGrowth(bytes);
      // Each look keeps a dropped map through the collection that is under way, so a large one gets no more.
      return bytes < REPORTED_BYTES;
    });
    reportGrowth();
  }
}

function isSharedMemory(memory: unknown): memory is WebAssembly.Memory {
  // By tag too, because a test runner's realm may have classes of its own.
  const tagOf = (value: unknown) => Object.prototype.toString.call(value);
  if (!(memory instanceof WebAssembly.Memory) && tagOf(memory) !== "[object WebAssembly.Memory]")
    return false;
  const { buffer } = memory as WebAssembly.Memory;
  const shared = buffer instanceof SharedArrayBuffer || tagOf(buffer) === "[object SharedArrayBuffer]";
  return shared && buffer.byteLength > 0;
}

/** Checks that a handle is of this class, whose memories have this `kind`, and returns its memory. */
export function memoryOf(handle: unknown, className: string, kind: number): WebAssembly.Memory {
  requireSharedMemory();
  const call = `${className}.attach()`;
  const { memory, kind: name } = (handle ?? {}) as { memory?: unknown; kind?: unknown };
  if (!isSharedMemory(memory) || typeof name !== "string") {
    throw new TypeError(
      `${call} needs a handle, not ${describeType(handle)}. Send map.handle or cache.handle, not the object itself, by ` +
        "postMessage or workerData; it does not survive JSON or reach another process.",
    );
  }
  const header = readHeader(memory);
  if (header.version !== LAYOUT_VERSION) {
    throw new TypeError(
      `${call} got a handle with another layout version. Use the same release of concurrent-maps in every thread.`,
    );
  }
  if (header.kind !== kind) throw new TypeError(`${call} got the handle of a ${name}. Use ${name}.attach().`);
  return memory;
}
