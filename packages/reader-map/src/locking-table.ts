import type { Codec } from "@concurrent-maps/core";
import { type Packed, samePacked } from "@concurrent-maps/core/internal";
import {
  APPLIED,
  type Batch,
  BinTable,
  ComputedKeys,
  type Condition,
  createBinHeap,
  extensionOf,
  type Heap,
  type HeldLocks,
  IF_ABSENT,
  IF_PRESENT,
  kernelLoader,
  LOCKED,
  LOST,
  openBinHeap,
  recursiveUpdate,
  type Step,
  type TableKind,
} from "@concurrent-maps/core/internal/tables";
import { KERNEL, type Kernel } from "./kernel.generated.ts";
import { KIND_READER_MAP, ROOT_CACHE_SIZE } from "./layout.ts";
import { LocalCache } from "./local-cache.ts";
import { CACHE_SIZE } from "./options.ts";
import { WriterLock } from "./writer-lock.ts";

/** Bins with one writer at a time. A thread has one table for a map, so its attachments share lock and cache. */
export class LockingTable extends BinTable implements HeldLocks {
  declare readonly heap: Heap<Kernel>;
  readonly lock: WriterLock;
  readonly localCacheSize: number;
  /** By codec and size, as two codecs of one name may decode to different things. This table stands for no codec. */
  readonly #caches = new WeakMap<object, Map<number, LocalCache>>();
  readonly #computing: ComputedKeys<Packed>;

  constructor(heap: Heap<Kernel>) {
    super(heap);
    this.lock = new WriterLock(heap);
    // As keys, 0 and -0 are one.
    this.#computing = new ComputedKeys(heap, (a, b) => a === b || samePacked(a, b));
    heap.heldLocks = this;
    this.localCacheSize = extensionOf(heap.memory).getFloat64(ROOT_CACHE_SIZE, true);
  }

  isEmpty(): boolean {
    return !this.lock.isHeld();
  }

  recover(): void {
    this.#computing.recover();
    this.lock.recover();
  }

  cacheFor(codec: Codec<unknown> | undefined, size: number): LocalCache {
    const bySize = this.#caches.get(codec ?? this) ?? new Map<number, LocalCache>();
    const cache = bySize.get(size) ?? new LocalCache(this.heap, this.lock, size);
    this.#caches.set(codec ?? this, bySize.set(size, cache));
    return cache;
  }

  override get(key: Packed): Packed | undefined {
    const value = super.get(key);
    this.lock.noteRead();
    return value;
  }

  override has(key: Packed): boolean {
    const found = super.has(key);
    this.lock.noteRead();
    return found;
  }

  override compareAndSet(key: Packed, expected: Packed | undefined, value: Packed | undefined): boolean {
    return this.lock.runToEnd(() => super.compareAndSet(key, expected, value));
  }

  override scan(from: number, to: number, batch: Batch): number {
    const end = super.scan(from, to, batch);
    this.lock.noteRead();
    return end;
  }

  clear(): void {
    if (!this.#computing.isEmpty()) throw recursiveUpdate();
    this.lock.runToEnd(() => {
      this.lock.bringHere();
      if (this.heap.enter().clear()) return;
      // The kernel stops in the same way for a lost lock as for a full map.
      this.lock.check();
      throw this.heap.full("the working space of clear()");
    });
  }

  /** See `Table.transform`. */
  transform(key: Packed, when: Condition, step: Step): Packed | undefined | typeof APPLIED {
    this.#computing.refuse(key);
    return this.lock.run(() => {
      const current = super.get(key);
      this.lock.check();
      if (when === (current === undefined ? IF_PRESENT : IF_ABSENT)) return current;
      this.write(key, this.#computing.run(key, step, current), 0);
      return APPLIED;
    });
  }

  protected override update(key: Packed, value: Packed | undefined, flags: number): number {
    if (!this.lock.entered) return super.update(key, value, flags);
    this.#computing.refuse(key);
    this.lock.bringHere();
    return this.#unlessLost(super.update(key, value, flags | LOCKED));
  }

  protected override contend(keyShape: number, valueShape: number, flags: number): number {
    return this.lock.runToEnd(() =>
      this.#unlessLost(this.kernel.update(keyShape, valueShape, flags | LOCKED)),
    );
  }

  #unlessLost(outcome: number): number {
    if (outcome === LOST) throw this.lock.lost();
    return outcome;
  }
}

const loadKernel = /* @__PURE__ */ kernelLoader<Kernel>(KERNEL);

export const READER_MAP: TableKind = {
  id: KIND_READER_MAP,
  name: "ConcurrentReaderHashMap",
  rules: { localCacheSize: CACHE_SIZE },
  defaults: { localCacheSize: 65_536 },
  create(settings, initialCapacity, { localCacheSize }) {
    const heap = createBinHeap(KIND_READER_MAP, settings, initialCapacity, loadKernel);
    extensionOf(heap.memory).setFloat64(ROOT_CACHE_SIZE, localCacheSize as number, true);
    return new LockingTable(heap);
  },
  open: (memory) => new LockingTable(openBinHeap(memory, loadKernel)),
};
