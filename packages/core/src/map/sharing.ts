// Handles, and this thread's tables. However often a thread attaches to a map, it has one table for it: one
// instance of the kernel, one lane, and one record of the keys it is computing.

import { describeType } from "../codec/codec.ts";
import { readHeader, requireSharedMemory } from "../heap/memory.ts";
import { REPORTED_BYTES, reportGrowth } from "../heap/pressure.ts";
import { extentOf } from "../heap/supply.ts";
import { LAYOUT_VERSION } from "../layout.ts";
import { Identity } from "./appearance.ts";
import { type CheckedCodecs, type Codecs, checkCodecs, codecMismatch } from "./options.ts";
import { noteAttached, noteDetached, noteHandle } from "./shareable.ts";
import type { Shortcuts } from "./shortcuts.ts";
import type { Table, TableKind } from "./table.ts";

/**
 * What another thread needs to `attach` to a map. Send it by `postMessage`, `workerData` or a pool's task; it
 * does not survive JSON or leave the process. Treat its fields as opaque.
 *
 * `attach` infers the map's types from `K` and `V`. They restrict nothing: any handle can be assigned to any other.
 */
export interface MapHandle<K = unknown, V = unknown> {
  /** The name of the map's class. */
  readonly kind: string;
  /** The map's shared memory. */
  readonly memory: WebAssembly.Memory;
  /** The name of the key codec, if there is one. */
  readonly keyCodec?: string | undefined;
  /** The name of the value codec, if there is one. */
  readonly valueCodec?: string | undefined;
  /**
   * Never present. The tuple carries the types, but not an unknown `V`, for which a key set has a default. `object`
   * keeps handles of different types assignable.
   */
  readonly "~types"?: (unknown extends V ? [K] : [K, V]) | object;
}

/** A table and the number of map objects using it. */
export class Lease {
  table: Table | undefined;
  /** One set for all the map objects, so that a call site that sees many of them still has one target. */
  shortcuts: Shortcuts | undefined;
  readonly identity: Identity;
  #users = 1;

  constructor(table: Table) {
    weighRecent();
    this.table = table;
    this.identity = new Identity(table.heap.header.id);
  }

  join(): this {
    this.#users++;
    return this;
  }

  leave(): void {
    if (--this.#users > 0) return;
    const heap = this.table?.heap;
    heap?.returnLane();
    // A WeakRef keeps this object alive until the turn ends. The memory need not wait for that.
    this.table = undefined;
    this.shortcuts = undefined;
    if (heap !== undefined) noteDetached(heap.header.id, this);
    reportGrowth();
  }
}

const leases = new Map<string, WeakRef<Lease>>();
let sweeper: FinalizationRegistry<string> | undefined;

/** The maps that were shared last, which other threads may be filling while this one never touches them. */
let recent: WeakRef<Lease>[] = [];
const RECENT_MAPS = 4;

function weighRecent(): void {
  recent = recent.filter((reference) => {
    const heap = reference.deref()?.table?.heap;
    const bytes = heap === undefined ? Infinity : extentOf(heap.memory);
    heap?.weigh(bytes);
    // Each look keeps a dropped map through the collection that is under way, so a large one gets no more.
    return bytes < REPORTED_BYTES;
  });
  reportGrowth();
}

/** Call it when a handle is given out. A map that is never shared need not be found. */
export function register(lease: Lease, id: string): void {
  noteHandle(id);
  remember(lease, id);
}

/** Lets `attach` in this thread find the lease. */
function remember(lease: Lease, id: string): void {
  if (leases.get(id)?.deref() === lease) return;
  const reference = new WeakRef(lease);
  leases.set(id, reference);
  if (recent.push(reference) > RECENT_MAPS) recent.shift();
  sweeper ??= new FinalizationRegistry((gone) => {
    if (leases.get(gone)?.deref() === undefined) leases.delete(gone);
  });
  sweeper.register(lease, id);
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

/** Checks the arguments of `attach`, and joins this thread's lease on the handle's map, or takes the first. */
export function joinLease<K, V>(
  kind: TableKind,
  handle: MapHandle,
  given: Codecs<K, V>,
): { lease: Lease; codecs: CheckedCodecs<K, V> } {
  requireSharedMemory();
  const call = `${kind.name}.attach()`;
  const { memory, kind: kindName, keyCodec, valueCodec } = (handle ?? {}) as Partial<MapHandle>;
  if (!isSharedMemory(memory) || typeof kindName !== "string") {
    throw new TypeError(
      `${call} needs a map's handle, but got ${describeType(handle)} that is not one. Send map.handle, not the ` +
        "map, by postMessage or workerData; it does not survive JSON or reach another process.",
    );
  }
  const header = readHeader(memory);
  if (header.version !== LAYOUT_VERSION) {
    throw new TypeError(
      `${call} got a handle with another layout version. Use the same release of concurrent-maps in every thread.`,
    );
  }
  if (header.kind !== kind.id) {
    throw new TypeError(`${call} got the handle of a ${kindName}. Use ${kindName}.attach().`);
  }
  const codecs = checkCodecs(given);
  const mismatch = codecMismatch({ keyCodec, valueCodec }, codecs.names);
  if (mismatch !== undefined) throw new TypeError(`The map ${mismatch}. Pass its codecs to ${call}.`);

  const known = leases.get(header.id)?.deref();
  const lease = known?.table === undefined ? new Lease(kind.open(memory)) : known.join();
  if (lease !== known) remember(lease, header.id);
  noteAttached(header.id, lease);
  return { lease, codecs };
}
