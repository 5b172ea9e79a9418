import type { Packed } from "@concurrent-maps/core/internal";
import { fromBytes, keyToBytes, tagged } from "./bytes.ts";

/** A message is the index of its kind here, then a key or group if it has one. The order is fixed for good. */
const KINDS = ["clear", "flushAll", "flushGroup", "flushEntry", "delete"] as const;

export type Invalidation = (typeof KINDS)[number];

/** A clear makes every other unsent message needless. */
export function isClear(message: Uint8Array): boolean {
  return KINDS[message[0] as number] === "clear";
}

export function messageFor(kind: Invalidation, subject?: Packed): Uint8Array {
  return tagged(KINDS.indexOf(kind), subject === undefined ? [] : keyToBytes(subject));
}

/** Throws if the bytes are not a message. */
export function parseMessage(message: Uint8Array): [Invalidation, Packed | undefined] {
  const kind = KINDS[message[0] as number];
  if (kind === "clear" || kind === "flushAll") return [kind, undefined];
  const subject = kind === undefined ? null : fromBytes(message.subarray(1));
  if (kind === undefined || subject === null) throw new RangeError("The message is not an invalidation");
  return [kind, subject];
}
