import { describeType, PORTABLE } from "@concurrent-maps/core/internal";

/** The argument of `union` and the other set methods: a `Set`, a `Map`, a key set or anything of this shape. */
export interface SetLike<T> {
  /** The number of items. */
  readonly size: number;
  /** Whether the item is one of them. */
  has(item: T): boolean;
  /** The items. */
  keys(): Iterator<T>;
}

/** Checks the argument of a set method as the language does, and returns its items. */
export function itemsOf<T>(other: SetLike<T>): Iterable<T> {
  const complete = typeof other?.has === "function" && typeof other.keys === "function";
  if (!complete || Number.isNaN(Number(other.size))) {
    throw new TypeError(
      `A set method takes an object with size, has() and keys(), not ${describeType(other)}`,
    );
  }
  if (other.size < 0) throw new RangeError(`A set's size cannot be ${other.size}`);
  return { [Symbol.iterator]: () => other.keys() };
}

/** Whether the set has the item. A shared map throws on what it could never hold, which here just means no. */
export function holds(set: SetLike<unknown>, item: unknown): boolean {
  try {
    return set.has(item);
  } catch (error) {
    if (!(PORTABLE in set) || !(error instanceof TypeError || error instanceof RangeError)) throw error;
    // Reading the size throws if the cause was that the map has been detached.
    void set.size;
    return false;
  }
}
