/**
 * {@link cacheFilter}: response caching that all workers share, for `Request` → `Response` handlers.
 * The middleware for `node:http` and Express is in `@concurrent-maps/http-cache/node`.
 *
 * @module
 */

export { cacheFilter } from "./fetch/cache-filter.ts";
export { flushUrl } from "./keys.ts";
export type * from "./types.ts";
