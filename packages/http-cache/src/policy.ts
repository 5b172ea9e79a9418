import CachePolicy from "http-cache-semantics";
import { type FieldReader, type Fields, isToken, namesOf, preferredCoding } from "./headers.ts";
import type { Audience } from "./keys.ts";
import type { Settings } from "./options.ts";
import type { StoredResponse } from "./stored.ts";

const DEFAULT_TIME = 3_600_000;
const FAR_FUTURE = "Fri, 31 Dec 9999 00:00:00 GMT";
const ENDLESS_TYPE = /^\s*(?:text\/event-stream|multipart\/x-mixed-replace)/i;

/** The request headers that chose a response. */
export function varyOf(response: Fields): string[] {
  const names = namesOf(response.get("vary"));
  // An encoded body depends on Accept-Encoding whether or not the handler says so.
  if (response.has("content-encoding")) names.push("accept-encoding");
  return [...new Set(names)].sort();
}

/** The rules that are stricter than HTTP's, which lets a shared cache keep cookies and the pages made for them. */
export function isShareable(response: Fields, audience: Audience): boolean {
  const directives = namesOf(response.get("cache-control"));
  const says = (...names: string[]) => names.some((name) => directives.includes(name));
  if (response.has("set-cookie") || says("no-store", "no-cache")) return false;
  if (varyOf(response).some((name) => name === "*" || !isToken(name))) return false;
  if (audience === "session") return true;
  return !says("private") && (audience === "anonymous" || says("public", "s-maxage"));
}

/** Whether the headers promise a body that can be kept whole and sent to a request like this one. */
export function isReplayable(request: Fields, response: Fields, maxBodyBytes: number): boolean {
  if (Number(response.get("content-length")) > maxBodyBytes || response.has("trailer")) return false;
  if (ENDLESS_TYPE.test(response.get("content-type") ?? "")) return false;
  return namesOf(response.get("content-encoding")).every((coding) => preferredCoding(request, [coding]));
}

/** The library matches directives by case, though HTTP does not. */
function forLibrary(fields: FieldReader, names: string[]): Record<string, string | undefined> {
  return Object.fromEntries(names.map((name) => [name, fields.get(name)?.toLowerCase()]));
}

/** When a 200 response was made and when it expires. It may not be stored unless that is after `now`. */
export function lifeOf<R>(
  { time, schedule }: Settings<R>,
  request: Fields,
  response: Fields,
  audience: Audience,
  now: number,
): { born: number; expires: number } {
  const headers = {
    ...forLibrary(response, ["cache-control", "pragma", "age"]),
    date: response.get("date") ?? new Date(now).toUTCString(),
    // Every other rule outranks Expires, so this one stands only if the response sets no limit.
    expires: response.get("expires") ?? FAR_FUTURE,
  };
  const policy = new CachePolicy(
    { method: "GET", headers: forLibrary(request, ["cache-control", "authorization"]) },
    { status: 200, headers },
    { shared: audience !== "session", cacheHeuristic: 0 },
  );
  const born = now - 1000 * Math.max(0, Number.parseInt(response.get("age") ?? "", 10) || 0);
  const allowed = born + policy.maxAge() * 1000;
  const isOpenEnded = allowed > Date.parse(FAR_FUTURE) / 2 && schedule === undefined;
  const scheduled = schedule?.nextRun(new Date(now))?.getTime() ?? Infinity;
  const kept = time ?? (isOpenEnded ? DEFAULT_TIME : Infinity);
  return { born, expires: Math.min(allowed, now + kept, scheduled) };
}

/** Whether the request's own directives let it be answered with a fresh stored response. */
export function satisfiesClient(request: FieldReader, stored: StoredResponse, now: number): boolean {
  const lifetime = Math.ceil((stored.expires - stored.born) / 1000) + 1;
  const age = String(Math.ceil((now - stored.born) / 1000));
  const policy = new CachePolicy(
    { headers: {} },
    { headers: { "cache-control": `max-age=${lifetime}`, age } },
  );
  return policy.satisfiesWithoutRevalidation({ headers: forLibrary(request, ["cache-control", "pragma"]) });
}
