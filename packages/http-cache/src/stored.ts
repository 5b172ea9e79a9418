// What the filter keeps in the cache. A disk tier outlives a release, so test/fixtures holds entries of each format.
// Format 2 added the optional fields, and format 3 the limits on stale use. All have the keys of format 1.

export const KEY_PREFIX = "http-cache/1";

/** What the handler did to the headers that were set in front of the filter. Names are in lower case. */
export interface HeaderEdits {
  /** Those that it set, without `Age`, `Content-Length` and the hop-by-hop headers. */
  readonly headers: [string, string][];
  readonly appended?: [string, string][];
  readonly removed: string[];
  /** A digest of the front's headers that these edits may depend on. */
  readonly premise?: string;
}

/** How the handler gave its body, where the code in front of the filter can tell. */
export type BodyForm = "bytes" | "string" | "stream" | "sized stream" | "none";

/** The headers that the filter itself changed, with the values that the handler gave them. */
export type Originals = [name: string, value: string | null][];

/** A whole response. */
export interface StoredResponse extends HeaderEdits {
  /** 200 if absent. */
  readonly status?: number;
  readonly statusText?: string;
  readonly originals?: Originals;
  readonly body: Uint8Array;
  readonly form?: BodyForm;
  readonly gzipped: Uint8Array | null;
  /** The request headers that chose this response, and a digest of the values that they had. */
  readonly vary: string[];
  readonly variant: string;
  /** When its age was 0, and when it expires, by the cache's clock. Its entry may last longer, to be revalidated. */
  readonly born: number;
  readonly expires: number;
  /** Until when it may be served stale: during a refresh, and in place of an error. Never, if absent. */
  readonly whileRevalidate?: number;
  readonly ifError?: number;
  /** Under a provided key, the only path whose flush reaches it, if there is just one. */
  readonly path?: string | null;
  /** A release that knows only format 1 would serve any status as 200. This makes it see a pass instead. */
  readonly passUntil?: 0;
}

/** A note that the last response for a key could not be stored, so that nobody waits for the next. */
export interface Pass {
  readonly passUntil: number;
}

export type Stored = StoredResponse | Pass;

export function isPass(stored: Stored): stored is Pass {
  return !Object.hasOwn(stored, "body");
}
