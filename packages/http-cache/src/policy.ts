import { types } from "node:util";
import { wrongType } from "@concurrent-maps/core/internal";
import { type Fields, isToken, namesOf, preferredCoding } from "./headers.ts";
import type { Audience } from "./keys.ts";
import type { Settings } from "./options.ts";

/** Answers to one request's range, conditions or expectation, and those that RFC 6585 forbids a cache to store. */
const UNSTORABLE_STATUSES = [206, 304, 412, 416, 417, 428, 429, 431, 511];
/** The final statuses of RFC 9110. */
const KNOWN_STATUS = /^(?:20[0-6]|30[0-578]|40\d|41[0-7]|42[126]|50[0-5])$/;
const ENDLESS_TYPE = /^\s*(?:text\/event-stream|multipart\/x-mixed-replace)/i;

/** The request headers that chose a response. */
export function varyOf(response: Fields): string[] {
  const names = namesOf(response.get("vary"));
  // An encoded body depends on Accept-Encoding whether or not the handler says so.
  if (response.has("content-encoding")) names.push("accept-encoding");
  return [...new Set(names)].sort();
}

/** Whether a response with this status may be stored, given a lifetime (RFC 9111, 3). */
export function isStorableStatus(status: number, response: Fields): boolean {
  if (status < 200 || status > 599 || UNSTORABLE_STATUSES.includes(status)) return false;
  return (
    KNOWN_STATUS.test(String(status)) || !namesOf(response.get("cache-control")).includes("must-understand")
  );
}

/** The rules that are stricter than HTTP's, which lets a shared cache keep cookies and the pages made for them. */
export function isShareable(response: Fields, audience: Audience): boolean {
  const control = response.get("cache-control") ?? "";
  const says = (text: string, ...names: string[]) => namesOf(text).some((name) => names.includes(name));
  // A stray quote must not hide a prohibition.
  const unquoted = control.replaceAll('"', "");
  if (response.has("set-cookie") || says(unquoted, "no-store", "no-cache")) return false;
  if (varyOf(response).some((name) => name === "*" || !isToken(name))) return false;
  if (audience === "session") return true;
  return !says(unquoted, "private") && (audience === "anonymous" || says(control, "public", "s-maxage"));
}

/** Whether the headers promise a body that can be kept whole and sent to a request like this one. */
export function isReplayable(request: Fields, response: Fields, maxBodyBytes: number): boolean {
  if (Number(response.get("content-length")) > maxBodyBytes || response.has("trailer")) return false;
  if (ENDLESS_TYPE.test(response.get("content-type") ?? "")) return false;
  return namesOf(response.get("content-encoding")).every((coding) => preferredCoding(request, [coding]));
}

/** Asks the user's predicate, if there is one. */
export function isCacheable<R>(settings: Settings<R>, request: R, status: number, headers: Fields): boolean {
  if (settings.cacheable === undefined) return true;
  const answer: unknown = settings.cacheable(request, { status, headers: new Headers([...headers]) });
  // A promise would count as yes.
  if (types.isPromise(answer)) throw wrongType("The result of cacheable", "a boolean", answer);
  return Boolean(answer);
}
