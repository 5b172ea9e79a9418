import { AsyncLocalStorage } from "node:async_hooks";
import { is } from "@concurrent-maps/core/internal";
import { settingsOf } from "../options.ts";
import type { CacheFilterOptions } from "../types.ts";
import { exchange } from "../web/exchange.ts";
import { ServerContext } from "../web/server.ts";

/** How many filters the running code is inside. A mark on the request would be lost when a handler copies it. */
const depth = new AsyncLocalStorage<number>();

/**
 * Wraps a handler so that its responses to GET are kept in a cache that all workers share. Concurrent misses run
 * the handler once. Nothing that was made for one user is given to another. The handler gets the request itself, and
 * any further arguments.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { cacheFilter } from "@concurrent-maps/http-cache";
 *
 * const cache = new ConcurrentCache({ maxBytes: 64 * 2 ** 20 });
 * // For Deno.serve(handler) or Bun.serve({ fetch: handler }):
 * const handler = cacheFilter(() => Response.json({ made: Date.now() }), { cache, time: 60_000 });
 *
 * const response = await handler(new Request("https://shop.example/report"));
 * console.log(await response.json());
 * ```
 */
export function cacheFilter<Rest extends unknown[] = [], R extends Request = Request>(
  handler: (request: R, ...rest: Rest) => Response | Promise<Response>,
  options: CacheFilterOptions<NoInfer<R>>,
): (request: R, ...rest: Rest) => Promise<Response> {
  is.callable(handler, "handler");
  const settings = settingsOf(options);

  return async (request, ...rest) => {
    const layer = depth.getStore() ?? 0;
    const run = () => depth.run(layer + 1, () => handler(request, ...rest));
    return exchange(
      settings,
      { request, layer: layer === 0 ? "fetch 0" : `fetch ${layer}` },
      new ServerContext(request, rest),
      run,
    );
  };
}
