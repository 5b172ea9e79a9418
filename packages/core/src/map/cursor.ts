import type { Packed } from "../codec/bytes/packed.ts";
import type { NumberRun, Table } from "../table/table.ts";

/** Where a cursor over the whole map stands until its table has said where to begin. */
const UNSTARTED = -1;
const NO_NUMBERS = /* @__PURE__ */ new Float64Array(0);

type Make = (key: never, value: never) => unknown;

/**
 * Marks what a cursor calls for each entry. The mark promises that, given primitives, it only returns the key, the
 * value or `[key, value]`, whichever is wanted. It is then not called for those. A function that wraps it has no mark.
 */
export function plain<F extends Make>(make: F): F {
  (make as { plain?: boolean }).plain = true;
  return make;
}

export function isPlain(make: Make): boolean {
  return (make as { plain?: boolean }).plain === true;
}

/**
 * Gives `make(key, value)` for each entry in a range of hashes, or without `from` in the whole map. Between batches it
 * is only a position, so an abandoned one pins nothing.
 *
 * A batch is a run of numbers, if values alone are wanted, and then pairs of a key and a value. A loop may take the
 * numbers from `taken` up to `count` by itself, and must do so before it calls `takeOther`.
 */
export class Cursor<T> {
  numbers: Float64Array = NO_NUMBERS;
  taken = 0;
  count = 0;
  /** Whether `takeOther` has found the end, and returned no item. */
  done = false;

  readonly #table: () => Table;
  readonly #wantKeys: boolean;
  readonly #wantValues: boolean;
  readonly #make: (key: Packed, value: Packed) => T;
  readonly #plain: boolean;
  #hash: number;
  #to: number;
  /** Having reached `#to`, it goes on from hash 0 up to this. */
  #wrapsTo = 0;
  #pairs: (Packed | undefined)[] = [];
  #index = 0;

  constructor(
    table: () => Table,
    wantKeys: boolean,
    wantValues: boolean,
    make: (key: Packed, value: Packed) => T,
    from: number | undefined,
    to: number,
  ) {
    this.#table = table;
    this.#wantKeys = wantKeys;
    this.#wantValues = wantValues;
    this.#make = make;
    this.#plain = isPlain(make);
    this.#hash = from ?? UNSTARTED;
    this.#to = to;
  }

  /** The next item, once the run of numbers is used up. It may begin another run. */
  takeOther(): T | undefined {
    const pairs = this.#pairs;
    const index = this.#index;
    if (this.#plain && index < pairs.length) {
      const key = pairs[index];
      const value = pairs[index + 1];
      if (typeof key !== "object" && typeof value !== "object" && value !== undefined) {
        this.#index = index + 2;
        if (!this.#wantKeys) return value as T;
        return (this.#wantValues ? [key, value] : key) as T;
      }
    }
    return this.#takeSlowly();
  }

  /** Drops all that is left. */
  close(): void {
    this.#hash = this.#to;
    this.#wrapsTo = 0;
    this.count = 0;
    this.#pairs = [];
  }

  /** Reads batches and large values as needed, and runs `make`. */
  #takeSlowly(): T | undefined {
    try {
      do {
        if (this.taken < this.count) return this.numbers[this.taken++] as T;
        for (const pairs = this.#pairs; this.#index < pairs.length; ) {
          const key = pairs[this.#index] as Packed;
          const value = pairs[this.#index + 1] ?? this.#table().get(key);
          this.#index += 2;
          if (value !== undefined) return this.#make(key, value);
        }
      } while (this.#readBatch());
    } catch (error) {
      this.close();
      throw error;
    }
    this.done = true;
    return undefined;
  }

  /** False at the end. */
  #readBatch(): boolean {
    if (this.#hash === UNSTARTED) this.#hash = this.#wrapsTo = this.#table().heap.kernel.firstHash() >>> 0;
    if (this.#hash >= this.#to) {
      if (this.#wrapsTo === 0) return false;
      this.#hash = 0;
      this.#to = this.#wrapsTo;
      this.#wrapsTo = 0;
    }
    // Taken over only when whole: an interrupted scan is repeated.
    const pairs: (Packed | undefined)[] = [];
    const run: NumberRun = { numbers: this.numbers, count: 0 };
    const wanted = this.#plain && !this.#wantKeys ? run : undefined;
    const batch = { wantKeys: this.#wantKeys, wantValues: this.#wantValues, pairs, run: wanted };
    this.#hash = this.#table().scan(this.#hash, this.#to, batch);
    this.#pairs = pairs;
    this.#index = 0;
    this.numbers = run.numbers;
    this.taken = 0;
    this.count = run.count;
    return true;
  }
}
