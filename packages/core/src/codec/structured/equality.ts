import { sameBytes } from "../bytes/packed.ts";
import { ERROR_NAMES } from "../msgpack/format.ts";
import { fingerprint, kindOf } from "./equality-kinds.ts";

/**
 * A comparison in progress, which yields the pairs that it depends on and is told whether they are equal.
 * Shared references can chain further than any call stack reaches, so comparisons are stacked by hand.
 */
type Comparison = Generator<[unknown, unknown], boolean, boolean>;
type Collection = Map<unknown, unknown> | Set<unknown>;
type Fields = Record<string, unknown>;

/**
 * Whether two decoded values have the same contents. The order of properties and of a Map's or Set's members does
 * not matter, and numbers compare as a Map's keys do. Objects of other classes are equal only to themselves.
 */
export function structurallyEqual(a: unknown, b: unknown): boolean {
  if (sameValueZero(a, b)) return true;
  if (!isObject(a) || !isObject(b)) return false;

  // Pairs under comparison, or found equal since, count as equal when met again: that is what ends cycles.
  const assumed = new Map<object, Set<object>>([[a, new Set([b])]]);
  const trail: [partners: Set<object>, partner: object][] = [];
  const stack = [{ comparison: compare(a, b), trailLength: 0 }];
  let equal = true;
  for (let top = stack.at(-1); top !== undefined; top = stack.at(-1)) {
    const step = top.comparison.next(equal);
    if (step.done) {
      equal = step.value;
      stack.pop();
      // A set goes on to try another member, and must not build on what this attempt assumed.
      if (!equal) for (const [partners, partner] of trail.splice(top.trailLength)) partners.delete(partner);
      continue;
    }
    const [x, y] = step.value;
    equal = sameValueZero(x, y);
    if (equal || !isObject(x) || !isObject(y)) continue;
    const partners = assumed.get(x) ?? new Set();
    equal = partners.has(y);
    if (equal) continue;
    assumed.set(x, partners.add(y));
    stack.push({ comparison: compare(x, y), trailLength: trail.length });
    trail.push([partners, y]);
  }
  return equal;
}

function* compare(a: object, b: object): Comparison {
  const kind = kindOf(a);
  if (kind === null || kind !== kindOf(b)) return false;
  switch (kind) {
    case "Object":
      return yield* compareProperties(a as Fields, b as Fields);
    case "Array":
      if ((a as unknown[]).length !== (b as unknown[]).length) return false;
      return yield* compareProperties(a as Fields, b as Fields);
    case "Map":
    case "Set":
      return yield* compareCollections(a as Collection, b as Collection, kind === "Map");
    case "RegExp":
      return String(a) === String(b);
    case "ArrayBuffer":
      return sameBytes(new Uint8Array(a as ArrayBuffer), new Uint8Array(b as ArrayBuffer));
    case "DataView":
      return sameBytes(bytesOf(a as DataView), bytesOf(b as DataView));
  }
  if (ArrayBuffer.isView(a)) return sameElements(a as Uint8Array, b as Uint8Array);
  // What is left is an error, a date or a boxed primitive.
  if (!ERROR_NAMES.includes(kind)) return sameValueZero(a.valueOf(), b.valueOf());
  const [x, y] = [a as Error, b as Error];
  if (x.message !== y.message || !(yield [x.cause, y.cause])) return false;
  return yield* compareProperties(a as Fields, b as Fields);
}

function* compareProperties(a: Fields, b: Fields): Comparison {
  const names = Object.keys(a);
  if (names.length !== Object.keys(b).length) return false;
  // Primitives first: most unequal values differ in one, and are told apart without descending.
  const nested: [unknown, unknown][] = [];
  for (const name of names) {
    if (!Object.prototype.propertyIsEnumerable.call(b, name)) return false;
    const x = a[name];
    const y = b[name];
    if (isObject(x)) nested.push([x, y]);
    else if (!sameValueZero(x, y)) return false;
  }
  for (const pair of nested) if (!(yield pair)) return false;
  return true;
}

function* compareCollections(a: Collection, b: Collection, isMap: boolean): Comparison {
  if (a.size !== b.size) return false;
  // Keys that are objects cannot be looked up, so each is matched with a different one that equals it.
  const candidates = new Map<number, unknown[]>();
  for (const entry of b.entries()) {
    if (!isObject(entry[0])) continue;
    const member = isMap ? entry : entry[0];
    const hash = fingerprint(member);
    const alike = candidates.get(hash);
    if (alike) alike.push(member);
    else candidates.set(hash, [member]);
  }
  // Searched from the end, so that collections in the same order match at the first try.
  for (const alike of candidates.values()) alike.reverse();
  for (const entry of a.entries()) {
    const [key, item] = entry;
    if (!isObject(key)) {
      if (!b.has(key) || (isMap && !(yield [item, (b as Map<unknown, unknown>).get(key)]))) return false;
      continue;
    }
    const member = isMap ? entry : key;
    const alike = candidates.get(fingerprint(member)) ?? [];
    let at = alike.length - 1;
    while (at >= 0 && !(yield [member, alike[at]])) at--;
    if (at < 0) return false;
    alike.splice(at, 1);
  }
  return true;
}

function sameElements(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (!sameValueZero(a[i], b[i])) return false;
  return true;
}

function bytesOf(view: DataView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

function sameValueZero(a: unknown, b: unknown): boolean {
  return a === b || (Number.isNaN(a) && Number.isNaN(b));
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}
