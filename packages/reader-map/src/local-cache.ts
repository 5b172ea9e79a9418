import { IS_BUN, nameOf, type Packed, Structured } from "@concurrent-maps/core/internal";
import { extensionOf, type Heap } from "@concurrent-maps/core/internal/tables";
import type { Kernel } from "./kernel.generated.ts";
import { MAX_ACQUISITIONS, ROOT_ACQUISITIONS } from "./layout.ts";
import type { WriterLock } from "./writer-lock.ts";

/** Well below the size at which V8's objects and maps slow down or fail. */
const MAX_ENTRIES = 2 ** 22;
const BYTES_PER_ENTRY = 512;
const MIN_BYTES = 32 * 1024 * 1024;
/** How many other entries a read checks while the cache is not known to be current. */
const SWEPT_PER_READ = 8;
const NEVER = -1;
/** The bin of an entry that has been emptied. */
const NO_BIN = 0;
/** V8 finds a string sooner among an object's properties than in a `Map`. Bun's engine is the other way round. */
const STRINGS_AS_PROPERTIES = !IS_BUN;

/** A value that this thread has read. It stands for as long as `kernel.isCurrent(bin, version, epoch)`. */
export interface Cached {
  readonly bin: number;
  readonly version: number;
  readonly epoch: number;
  /** The frozen value, which every read shares, or `undefined` if it cannot be frozen... */
  readonly value: unknown;
  /** ...and then this is what each read decodes. */
  readonly packed: Packed | undefined;
}

interface Entry extends Cached {
  bin: number;
  version: number;
  epoch: number;
  value: unknown;
  packed: Packed | undefined;
  readonly index: Map<unknown, Entry>;
  readonly name: unknown;
  bytes: number;
  position: number;
}

export function packedBytes(packed: Packed): number {
  if (packed instanceof Structured) return packed.roughSize;
  if (typeof packed === "bigint") return packed.toString(16).length >> 1;
  return typeof packed === "number" || typeof packed === "boolean" ? 0 : packed.length;
}

/** What a `Map` can find a key by: itself, or for bytes a string of them. */
function indexed(key: Packed): unknown {
  return typeof key === "object" ? nameOf(key) : key;
}

/**
 * One thread's decoded values, bounded by count and by bytes.
 *
 * `find` checks an entry against its bin, and a few other entries on the way. Once all have been checked with no
 * writer about, `peek` answers for every one of them by a single load, until somebody takes the lock again.
 *
 * Eviction is random: that needs no bookkeeping on a hit, and unlike evicting the oldest it still gives hits to a
 * loop over slightly more keys than fit.
 */
export class LocalCache {
  readonly #acquisitions: Int32Array;
  /** The count of acquisitions at which every entry is known to be current. */
  #currentAt = NEVER;
  /** The frozen values of primitive keys again, with no entry to go through. */
  #properties: Record<string, unknown> = Object.create(null);
  readonly #values = new Map<unknown, unknown>();

  readonly #kernel: Kernel;
  readonly #lock: WriterLock;
  readonly #byKey = new Map<unknown, Entry>();
  readonly #byBytes = new Map<unknown, Entry>();
  readonly #entries: Entry[] = [];
  readonly #maxEntries: number;
  readonly #maxBytes: number;
  #bytes = 0;
  /** The count of acquisitions at which the sweep began, and the position below which it has yet to check. */
  #sweepingAt = NEVER;
  #unswept = 0;
  /**
   * Set during an update. A stack overflow or a `node:vm` timeout leaves it set, and the next use starts afresh. Until
   * then `peek` is safe: it answers only while nobody has written since a sweep, and a sweep is such a use.
   */
  #updating = false;

  constructor(heap: Heap<Kernel>, lock: WriterLock, size: number) {
    const root = extensionOf(heap.memory);
    this.#acquisitions = new Int32Array(root.buffer, root.byteOffset + ROOT_ACQUISITIONS, 1);
    this.#kernel = heap.kernel;
    this.#lock = lock;
    this.#maxEntries = Math.min(size, MAX_ENTRIES);
    this.#maxBytes = Math.max(this.#maxEntries * BYTES_PER_ENTRY, MIN_BYTES);
  }

  /** The key's frozen value if that is known at once. `undefined` says nothing. */
  peek(key: unknown): unknown {
    // A plain load could be hoisted out of the caller's loop, or on ARM be made too early.
    if (Atomics.load(this.#acquisitions, 0) !== this.#currentAt) return undefined;
    return STRINGS_AS_PROPERTIES && typeof key === "string" ? this.#properties[key] : this.#values.get(key);
  }

  /** The key's entry, if it has one that is current. */
  find(key: Packed): Cached | undefined {
    if (this.#updating) this.#reset();
    this.#sweep();
    const entry = this.#indexFor(key).get(indexed(key));
    if (entry === undefined || !this.#survives(entry)) return undefined;
    this.#lock.noteRead();
    return entry;
  }

  /** Whether an entry of this size can be kept at all. */
  admits(bytes: number): boolean {
    return this.#maxEntries > 0 && bytes <= this.#maxBytes;
  }

  /** Keeps an entry that it `admits`, in place of any for its key. */
  keep(key: Packed, bytes: number, { bin, version, epoch, value, packed }: Cached): void {
    // A codec that used the map may have started a sweep since the value was read, and no sweep goes back.
    if (!this.#kernel.isCurrent(bin, version, epoch)) return;
    if (this.#updating) this.#reset();
    this.#updating = true;
    const index = this.#indexFor(key);
    const name = indexed(key);
    const entries = this.#entries;
    let entry = index.get(name);
    if (entry === undefined) {
      entry = { bin, version, epoch, value, packed, index, name, bytes: 0, position: entries.length };
      entries.push(entry);
      index.set(name, entry);
    } else {
      Object.assign(entry, { bin, version, epoch, value, packed });
    }
    this.#bytes += bytes - entry.bytes;
    entry.bytes = bytes;
    this.#expose(entry);
    while (entries.length > this.#maxEntries || this.#bytes > this.#maxBytes) {
      const victim = entries[Math.floor(Math.random() * entries.length)] as Entry;
      if (victim !== entry) this.#remove(victim);
    }
    this.#updating = false;
  }

  #reset(): void {
    this.#properties = Object.create(null);
    this.#values.clear();
    this.#byKey.clear();
    this.#byBytes.clear();
    this.#entries.length = 0;
    this.#bytes = 0;
    this.#updating = false;
  }

  #sweep(): void {
    const acquisitions = Atomics.load(this.#acquisitions, 0);
    if (acquisitions === this.#currentAt) return;
    if (acquisitions !== this.#sweepingAt) {
      // Not in a block, even an overtaken one: its reads must be noted, which `peek` does not do.
      if (acquisitions >= MAX_ACQUISITIONS || this.#lock.entered || this.#kernel.isLocked()) return;
      this.#unswept = this.#entries.length;
      this.#sweepingAt = acquisitions;
      return;
    }
    // Downwards, because a removal moves only the last entry, and only down.
    for (let n = 0; n < SWEPT_PER_READ && this.#unswept > 0; n++) {
      const entry = this.#entries[this.#unswept - 1];
      if (entry !== undefined) this.#survives(entry);
      this.#unswept--;
    }
    if (this.#unswept === 0) this.#currentAt = acquisitions;
  }

  /**
   * Empties the entry if its bin has changed. It stays until it is refilled or evicted: on V8, deleting and adding
   * one key of a large `Map` again and again takes linear time.
   */
  #survives(entry: Entry): boolean {
    if (entry.bin === NO_BIN) return false;
    if (this.#kernel.isCurrent(entry.bin, entry.version, entry.epoch)) return true;
    this.#updating = true;
    entry.value = undefined;
    entry.packed = undefined;
    this.#expose(entry);
    entry.bin = NO_BIN;
    const keyBytes = packedBytes(entry.name as Packed);
    this.#bytes -= entry.bytes - keyBytes;
    entry.bytes = keyBytes;
    this.#updating = false;
    return false;
  }

  /** Makes `peek` agree with the entry. */
  #expose({ index, name, value }: Entry): void {
    if (index !== this.#byKey) return;
    if (STRINGS_AS_PROPERTIES && typeof name === "string") this.#properties[name] = value;
    else this.#values.set(name, value);
  }

  #indexFor(key: Packed): Map<unknown, Entry> {
    return typeof key === "object" ? this.#byBytes : this.#byKey;
  }

  #remove(entry: Entry): void {
    const { index, name } = entry;
    if (index === this.#byKey) {
      if (STRINGS_AS_PROPERTIES && typeof name === "string") delete this.#properties[name];
      else this.#values.delete(name);
    }
    index.delete(name);
    this.#bytes -= entry.bytes;
    const last = this.#entries.pop() as Entry;
    if (last === entry) return;
    last.position = entry.position;
    this.#entries[entry.position] = last;
  }
}
