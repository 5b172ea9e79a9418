import type { Context, Env, MiddlewareHandler } from "hono";
import { enterFilter } from "../incoming.ts";
import { settingsOf } from "../options.ts";
import type { CacheFilterOptions } from "../types.ts";
import { exchange } from "../web/exchange.ts";
import { ServerContext } from "../web/server.ts";

/**
 * Makes a Hono middleware that keeps the responses to GET of whatever comes after it in a cache that all workers
 * share. It has the options and rules of `cacheFilter`, and its functions are given the context. Middleware before it
 * runs for every request, and the headers that it sets are not stored.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { cacheMiddleware } from "@concurrent-maps/http-cache/hono";
 * import { Hono } from "hono";
 *
 * const cache = new ConcurrentCache({ maxBytes: 64 * 2 ** 20 });
 * let runs = 0;
 * const app = new Hono()
 *   .use("/reports/*", cacheMiddleware({ cache, time: 60_000 }))
 *   .get("/reports/:id", (c) => c.text(`run ${++runs}`));
 *
 * await (await app.request("/reports/1")).text(); // "run 1"
 * await (await app.request("/reports/1")).text(); // "run 1"
 * ```
 */
export function cacheMiddleware<E extends Env = Env>(
  options: CacheFilterOptions<Context<E>>,
): MiddlewareHandler<E> {
  const settings = settingsOf(options, false);

  return async (context, next) => {
    // Hono does not give its version. This came with 4.0.
    if (!("getLayout" in (context as object))) throw new TypeError("cacheMiddleware needs Hono 4 or later");
    let given: Response | undefined;
    const run = async () => {
      await next();
      // Otherwise `res` would make up an empty 200.
      if (!context.finalized)
        throw new TypeError("The handler neither returned a Response nor awaited next()");
      given = context.res;
      return given;
    };
    const { raw, path } = context.req;
    const own = { request: context, layer: `hono ${enterFilter(raw)}`, rewritten: path };
    const answer = exchange(settings, own, new ServerContext(raw, [context]), run);
    const response = answer instanceof Promise ? await answer : answer;
    if (response === given) return;
    // Assigned over another response, it would take that one's headers.
    context.res = undefined;
    context.res = response;
  };
}
