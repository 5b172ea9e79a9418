import { BODY_HEADERS, type FieldReader, type Fields, isNotModified, preferredCoding } from "./headers.ts";
import type { StoredResponse } from "./stored.ts";

/** An answer from the cache. */
export interface Reply {
  readonly status: 200 | 304;
  readonly headers: Fields;
  readonly removed: readonly string[];
  readonly body: Uint8Array | null;
}

export function replyFrom(
  stored: StoredResponse,
  { method, headers: request }: { method: string; headers: FieldReader },
  fragment: boolean,
  now: number,
): Reply {
  const { removed, gzipped } = stored;
  const headers = new Map(stored.headers);
  headers.set("age", String(Math.max(0, Math.floor((now - stored.born) / 1000))));
  let { body } = stored;
  if (gzipped !== null && preferredCoding(request, ["gzip", "identity"]) === "gzip") {
    body = gzipped;
    headers.set("content-encoding", "gzip");
    // A strong tag and a byte range are both about the bytes that the handler made.
    headers.delete("accept-ranges");
    const etag = headers.get("etag");
    if (etag !== undefined && !etag.startsWith("W/")) headers.set("etag", `W/${etag}`);
  }
  if (!fragment && isNotModified(request, headers)) {
    for (const name of BODY_HEADERS) headers.delete(name);
    return { status: 304, headers, removed, body: null };
  }
  headers.set("content-length", String(body.length));
  return { status: 200, headers, removed, body: method === "HEAD" ? null : body };
}
