/**
 * {@link OrmCache}: a second-level cache and a query cache that all workers share. The adapter for Drizzle is
 * in `@concurrent-maps/orm-cache/drizzle`.
 *
 * @module
 */

export type { OrmCacheHandle } from "./handle.ts";
export { OrmCache } from "./orm-cache.ts";
export type { Session } from "./session.ts";
export type * from "./types.ts";
