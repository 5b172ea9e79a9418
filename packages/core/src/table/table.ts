import type { FixedOptions } from "../backing/shareable.ts";
import type { Rules } from "../checks/options.ts";
import type { Packed } from "../codec/bytes/packed.ts";
import type { Settings } from "../memory/create.ts";
import type { Heap } from "../memory/heap.ts";
import type { Shortcuts, UsualMethods } from "./shortcuts.ts";

/** Scans run over the hashes from 0 up to this. A range of them means the same keys in a table of any size. */
export const HASH_RANGE: number = 2 ** 32;

/** The condition of a write: 0 for none, IF_ABSENT or IF_PRESENT. */
export type Condition = number;

/** Given the value a key has, returns the one it should have. It runs user code. */
export type Step = (current: Packed | undefined) => Packed | undefined;

/** What `transform` returns when it has stored the result of its step. */
export const APPLIED: unique symbol = Symbol("applied");

/** Values that are numbers, kept apart from others so that they stay unboxed. Those from `count` on are stale. */
export interface NumberRun {
  numbers: Float64Array;
  count: number;
}

/** What one step of a scan is asked for, and what it finds. */
export interface Batch {
  readonly wantKeys: boolean;
  readonly wantValues: boolean;
  /**
   * The key and the value of each entry. One that is not wanted may be any packed value. A wanted value may be
   * `undefined`, which means "call `get` with this key": large ones are read one at a time.
   */
  readonly pairs: (Packed | undefined)[];
  /** A caller that wants values alone may give an empty one. The first entries, if numbers, may then go there instead. */
  readonly run: NumberRun | undefined;
}

/** Makes room in a run for `more` numbers, and returns its array. */
export function reserveNumbers(run: NumberRun, more: number): Float64Array {
  const { numbers, count } = run;
  if (count + more > numbers.length) {
    run.numbers = new Float64Array(Math.max(count + more, 2 * numbers.length));
    if (count > 0) run.numbers.set(numbers);
  }
  return run.numbers;
}

/**
 * One thread's view of a map's storage, in packed terms. Every method on a key is linearizable, and none but
 * `transform` runs user code. A value of `undefined` means absence, given or returned.
 */
export interface Table {
  readonly heap: Heap;
  get(key: Packed): Packed | undefined;
  has(key: Packed): boolean;
  /** Stores or deletes if the condition holds. Returns whether the key had a value. */
  write(key: Packed, value: Packed | undefined, when: Condition): boolean;
  /** As `write`, but returns the value that the key had. */
  exchange(key: Packed, value: Packed | undefined, when: Condition): Packed | undefined;
  /** Stores or deletes if the key's value is `samePacked` as `expected`. */
  compareAndSet(key: Packed, expected: Packed | undefined, value: Packed | undefined): boolean;
  /** Adds to a number, or to 0 if the key is absent, and returns the sum; `undefined` if the value is no number. */
  add(key: Packed, delta: number): number | undefined;
  /**
   * Replaces the key's value with `step(value)` if the condition holds, and returns APPLIED. Otherwise returns the value
   * that stands. Only a table that can hold other writers off, and so run the step once, has it.
   */
  transform?(key: Packed, when: Condition, step: Step): Packed | undefined | typeof APPLIED;
  /** Adds to a batch each entry whose hash is in some first part of [from, to), and returns where that part ends. */
  scan(from: number, to: number, batch: Batch): number;
  /** The number of entries, exact if no thread is writing. */
  size(): number;
  clear(): void;
}

/** What makes one kind of map's storage. */
export interface TableKind {
  /** Its number in a memory's header. */
  readonly id: number;
  /** The class's name, which minifiers leave alone here. */
  readonly name: string;
  /** The options that this kind adds, and their defaults. */
  readonly rules?: Rules;
  readonly defaults?: FixedOptions;
  /** Makes a new memory with an empty table. `extras` has the values of those options. */
  create(settings: Settings, initialCapacity: number, extras: FixedOptions): Table;
  /** Opens a memory that `create` made, in any thread. */
  open(memory: WebAssembly.Memory): Table;
  /** Makes faster versions of the `usual` methods, for a map without codecs. */
  shortcuts?(table: Table, usual: UsualMethods): Shortcuts;
}
