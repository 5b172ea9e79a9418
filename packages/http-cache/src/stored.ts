// What the filter keeps in the cache. A disk tier outlives a release, so the format is versioned by the keys' prefix
// and test/fixtures holds entries of each version.

export const KEY_PREFIX = "http-cache/1";

/** A whole 200 response. */
export interface StoredResponse {
  /** Lower-case names, without `Age`, `Content-Length` and the hop-by-hop headers. */
  readonly headers: [string, string][];
  /** Headers that earlier middleware had set and the handler removed. */
  readonly removed: string[];
  readonly body: Uint8Array;
  readonly gzipped: Uint8Array | null;
  /** The request headers that chose this response, and a digest of the values that they had. */
  readonly vary: string[];
  readonly variant: string;
  /** When its age was 0, and when it expires, by the cache's clock. */
  readonly born: number;
  readonly expires: number;
}

/** A note that the last response for a key could not be stored, so that nobody waits for the next. */
export interface Pass {
  readonly passUntil: number;
}

export type Stored = StoredResponse | Pass;

export function isPass(stored: Stored): stored is Pass {
  return "passUntil" in stored;
}
