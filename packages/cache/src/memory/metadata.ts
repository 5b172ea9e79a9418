// Metadata is what the cache keeps in its table beside entries. Its keys are `Structured`, as no user's key is: a
// byte for the kind, and then its subject.

import { MAX_KEY_BYTES, type Packed, Structured } from "@concurrent-maps/core/internal";
import { keyToBytes, tagged } from "../entries/bytes.ts";

/** The cache's settings, as JSON. */
export const SETTINGS_META = 0;
/** The stamp of a group's last flush. */
export const GROUP_META = 1;
/** How a load ended, for the calls in other threads that waited for it. */
export const OUTCOME_META = 2;
/** The outbox's message of a number, and the number of a message. */
export const MESSAGE_META = 3;
export const POSTED_META = 4;
/** The invalidations that the store has yet to take. */
export const PENDING_META = 5;
/** An entry on disk that was seen to have idled out. */
export const IDLE_META = 6;

/** Subjects that differ only after the most that a key can hold share a key. */
export function metaKey(kind: number, subject: Packed): Structured {
  return new Structured(tagged(kind, keyToBytes(subject).subarray(0, MAX_KEY_BYTES - 1)));
}

export function kindOfMeta(key: Packed): number | undefined {
  return (key as Structured).bytes[0];
}
