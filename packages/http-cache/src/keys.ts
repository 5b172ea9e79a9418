import { createHash } from "node:crypto";
import { wrongType } from "@concurrent-maps/core/internal";
import type { FieldReader } from "./headers.ts";
import type { Incoming } from "./incoming.ts";
import type { Settings } from "./options.ts";
import { KEY_PREFIX } from "./stored.ts";

// Every key and group is the JSON of its parts, so no text in one part can pass for another.

/** Frameworks build links and choose routes from these, and rarely say so in `Vary`. */
const ROUTING_HEADERS = [
  "host",
  "x-forwarded-host",
  "x-forwarded-proto",
  "x-forwarded-scheme",
  "x-forwarded-port",
  "x-forwarded-prefix",
  "x-original-url",
  "x-rewrite-url",
  "x-http-method-override",
];
/** The addresses in `Forwarded`, which differ for every client. */
const FORWARDED_ADDRESS = /(?<=^|[;,] ?)(?:for|by)=(?:"[\w.:[\]-]*"|[\w.:[\]-]*)/gi;
const LONGEST_PLAIN_NAME = 2048;

/** Whom a stored response is for: requests without credentials, all requests with them, or one session. */
export type Audience = "anonymous" | "identified" | "session";

/** Where a request's response is kept. */
export interface Place {
  readonly key: string;
  readonly audience: Audience;
  /** What the key provider called the resource. */
  readonly name: string | undefined;
}

/** Keys reach disks, Redis and logs, so whatever may be a secret goes in as a digest. */
export function digest(parts: unknown): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("base64url");
}

export function nameOf(parts: unknown[]): string {
  const json = JSON.stringify(parts);
  return KEY_PREFIX + (json.length > LONGEST_PLAIN_NAME ? `#${digest(parts)}` : json);
}

/** Stands for the values that a request has for these headers. Absent and empty differ. */
export function variantOf(names: readonly string[], headers: FieldReader): string {
  return names.length === 0 ? "" : digest(names.map((name) => [name, headers.get(name) ?? null]));
}

function hasCredentials<R>({ credentialHeaders, ignoreCookies }: Settings<R>, headers: FieldReader): boolean {
  for (const name of credentialHeaders) {
    const value = headers.get(name);
    if (typeof value !== "string") continue;
    const isIgnored = (cookie: string) => ignoreCookies.includes(cookie.replace(/=.*/s, "").trim());
    // Some servers join repeated Cookie headers with a comma.
    if (name !== "cookie" || !value.split(/[;,]/).every(isIgnored)) return true;
  }
  return false;
}

export function providedName<R>({ key }: Settings<R>, request: R): string | undefined {
  if (key === undefined) return undefined;
  const name = key(request);
  if (typeof name !== "string") throw wrongType("The result of key", "a string", name);
  return name;
}

/** `undefined` if the scope is the session and the request has none. */
export function placeOf<R>(settings: Settings<R>, incoming: Incoming<R>): Place | undefined {
  const { headers, request } = incoming;
  let audience: Audience = "session";
  let user = "";
  if (settings.session === undefined) {
    audience = hasCredentials(settings, headers) ? "identified" : "anonymous";
  } else {
    const id = settings.session(request);
    if (id === undefined || id === null || id === "") return undefined;
    if (typeof id !== "string") throw wrongType("The result of session", "a string, null or undefined", id);
    const others = settings.credentialHeaders.filter((name) => name !== "cookie");
    user = digest([id, variantOf(others, headers)]);
  }
  const name = providedName(settings, request);
  const { origin, target, rewritten, layer } = incoming;
  const parts: unknown[] = [origin, name ?? [target, rewritten], layer, settings.fragment, audience, user];
  for (const header of ROUTING_HEADERS) {
    const value = headers.get(header);
    if (typeof value === "string") parts.push([header, value]);
  }
  const forwarded = headers.get("forwarded");
  if (forwarded) parts.push(["forwarded", forwarded.replace(FORWARDED_ADDRESS, "")]);
  return { key: nameOf(parts), audience, name };
}
