import { randomUUID } from "node:crypto";
import { type Fields, joinLists, membersOf, namesOf } from "./headers.ts";
import type { Settings } from "./options.ts";

/** What HTTP takes for "never expires". */
const YEAR = 365 * 86_400_000;
const TEXT_TYPE = /^\s*(?:text\/|[^;]*[/+-](?:json|ndjson|xml|javascript|wasm|yaml)\s*(?:;|$))/i;
const DIGESTS = ["content-digest", "repr-digest", "content-md5", "digest"];

/** Whether to keep a gzipped copy of a body with these headers. */
export function isCompressible(headers: Fields): boolean {
  if (headers.has("content-encoding") || DIGESTS.some((name) => headers.has(name))) return false;
  if (namesOf(headers.get("cache-control")).includes("no-transform")) return false;
  return TEXT_TYPE.test(headers.get("content-type") ?? "");
}

function cacheControlOf<R>({ maxAge, session }: Settings<R>, headers: Fields, lifetime: number): string {
  let directives = membersOf(headers.get("cache-control"));
  const names = namesOf(headers.get("cache-control"));
  const replaces = typeof maxAge === "number";
  if (replaces || maxAge === false) directives = directives.filter((_, i) => names[i] !== "max-age");
  if (replaces || (maxAge === true && !names.includes("max-age"))) {
    directives.push(`max-age=${Math.floor(Math.min(replaces ? maxAge : lifetime, YEAR) / 1000)}`);
  }
  // Caches further on know nothing of sessions.
  if (session !== undefined && !names.some((name) => ["private", "public", "s-maxage"].includes(name))) {
    directives.push("private");
  }
  return directives.join(", ");
}

/** Adds and removes headers of a response that is to be stored, so that its first client gets them too. */
export function decorate<R>(settings: Settings<R>, headers: Fields, born: number, expires: number): void {
  const control = (name: string, choice: unknown, time: number) => {
    if (choice === false) headers.delete(name);
    else if (choice === true && !headers.has(name)) headers.set(name, new Date(time).toUTCString());
  };
  if (!settings.fragment) {
    control("date", true, born);
    control("last-modified", settings.lastModified, born);
    control("expires", settings.expires, Math.min(expires, born + YEAR));
    // The headers leave before the body is known, so the tag names this run of the handler and not its bytes.
    if (!headers.has("etag")) headers.set("etag", `"${randomUUID()}"`);
  }
  const cacheControl = cacheControlOf(
    settings.fragment ? { ...settings, maxAge: "keep" } : settings,
    headers,
    expires - born,
  );
  if (cacheControl === "") headers.delete("cache-control");
  else headers.set("cache-control", cacheControl);
  if (headers.has("content-encoding") || (settings.gzip && isCompressible(headers))) {
    headers.set("vary", joinLists(headers.get("vary"), "Accept-Encoding"));
  }
}
