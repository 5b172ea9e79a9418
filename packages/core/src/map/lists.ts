import { describeType } from "../codec/codec.ts";

/** Checks an argument of a batch call, and if `keyCount` is given, that it has an item for each key. */
export function checkList(name: string, list: unknown, keyCount?: number): void {
  if (!Array.isArray(list) && !(ArrayBuffer.isView(list) && "length" in list)) {
    throw new TypeError(`${name} must be an array or a typed array, not ${describeType(list)}`);
  }
  if (keyCount !== undefined && list.length !== keyCount) {
    throw new RangeError(`There are ${keyCount} keys, but the length of ${name} is ${list.length}`);
  }
}
