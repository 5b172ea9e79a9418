import type { FieldReader } from "./headers.ts";
import type { Incoming } from "./incoming.ts";
import { parseUrl, providedName, resourceGroups, urlGroup, urlOf } from "./keys.ts";
import type { Settings } from "./options.ts";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS", "TRACE", "QUERY", "PROPFIND", "REPORT", "SEARCH"];

export type Invalidator = (status: number, response: FieldReader) => void;

/** For an unsafe request, what to call with its response before the client sees it (RFC 9111, 4.4). */
export function invalidatorFor<R>(settings: Settings<R>, incoming: Incoming<R>): Invalidator | undefined {
  if (SAFE_METHODS.includes(incoming.method)) return undefined;
  const groups = new Set(resourceGroups(incoming, providedName(settings, incoming.request)));
  const url = urlOf(incoming);
  return (status, response) => {
    if (status < 200 || status >= 400) return;
    for (const name of ["location", "content-location"]) {
      const value = response.get(name);
      const other = value ? parseUrl(value, url) : undefined;
      if (other !== undefined && other.host === parseUrl(url)?.host) groups.add(urlGroup(other.href));
    }
    for (const group of groups) settings.cache.flushGroup(group);
  };
}
