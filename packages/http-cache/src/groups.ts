// The groups by which responses are invalidated.
//
// A URL alone does not say what a `key` function would call it: that takes a request, and the filter that has the
// function. So a response under a provided key also joins a group that any URL which may share it will flush: that of
// its path if the key is made of the path, and otherwise that of its host.

import { unescape as decode } from "node:querystring";
import { wrongValue } from "@concurrent-maps/core/internal";
import type { Incoming } from "./incoming.ts";
import { nameOf } from "./keys.ts";
import type { StoredResponse } from "./stored.ts";
import type { ResponseCache } from "./types.ts";

export function parseUrl(url: string, base?: string): URL | undefined {
  try {
    return new URL(url, base);
  } catch {
    return undefined;
  }
}

export function urlOf<R>({ origin, target }: Incoming<R>): string {
  return target.startsWith("/") ? origin + target : target;
}

/** A path without its query, and without the differences of spelling that keys tend to ignore. */
function folded(target: string): string {
  const segments = decode(target.replace(/\?.*/s, "")).toLowerCase().split("/");
  return `/${segments.filter(Boolean).join("/")}`;
}

export function pathOf(url: string): string {
  return folded(parseUrl(url)?.pathname ?? url);
}

/** A flush of this request's URL would not have reached a response that belongs to another path. */
export function isOutOfReach<R>({ path }: StoredResponse, incoming: Incoming<R>): boolean {
  return !!path && path !== pathOf(urlOf(incoming));
}

/** The path of `url`, if the key's `name` for it is made of that path. */
export function pathInName(url: string, name: string): string | null {
  const path = pathOf(url);
  return folded(name).endsWith(path) ? path : null;
}

/** The group of all the responses that were made for a URL: every variant, session and scheme. */
function urlGroup(url: string): string {
  const parsed = parseUrl(url);
  return nameOf(parsed === undefined ? ["url", url] : ["url", parsed.host, parsed.pathname + parsed.search]);
}

/** The group of the responses under provided keys that `url` may share: for one path, or with `null` for any. */
export function aliasGroup(url: string, path: string | null): string {
  return nameOf(["alias", parseUrl(url)?.host, path]);
}

/** The groups of a URL, and of the `name` that a key gave it. */
export function resourceGroups(url: string, name: string | undefined): string[] {
  return name === undefined ? [urlGroup(url)] : [urlGroup(url), nameOf(["key", parseUrl(url)?.host, name])];
}

/** The groups to flush for a URL whose key is not known. */
export function groupsReaching(url: string): string[] {
  return [urlGroup(url), aliasGroup(url, pathOf(url)), aliasGroup(url, null)];
}

/**
 * Makes every response stored for a URL stale, in all workers: each variant and each session's, and any that is
 * being made. The host is the one that the server sees in `Host`. Responses under a custom `key` that the URL
 * may share become stale too, whichever URL they were made for.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { flushUrl } from "@concurrent-maps/http-cache";
 *
 * const cache = new ConcurrentCache({ maxBytes: 64 * 2 ** 20 });
 * flushUrl(cache, "https://shop.example/products?page=2");
 * ```
 */
export function flushUrl(cache: ResponseCache, url: string | URL): void {
  if (!parseUrl(String(url))?.host) throw wrongValue("url", "an absolute URL", url, TypeError);
  for (const group of groupsReaching(String(url))) cache.flushGroup(group);
}
