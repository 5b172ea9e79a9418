import { AsyncLocalStorage } from "node:async_hooks";
import type { Incoming } from "../incoming.ts";
import { invalidatorFor } from "../invalidate.ts";
import { isEligible, lookUp } from "../lookup.ts";
import { invalid, settingsOf } from "../options.ts";
import { Recording } from "../recording.ts";
import type { CacheFilterOptions } from "../types.ts";
import { record } from "./record.ts";
import { bodyOf } from "./untyped.ts";

/** How many filters the running code is inside. A mark on the request would be lost when a handler copies it. */
const depth = new AsyncLocalStorage<number>();

function incomingOf(request: Request, layer: number): Incoming<Request> {
  const { url, method, headers } = request;
  const path = url.indexOf("/", url.indexOf("//") + 2);
  return {
    request,
    method,
    headers,
    origin: url.slice(0, path),
    target: url.slice(path),
    layer: `fetch ${layer}`,
    copyHeaders: () => new Map(headers),
  };
}

/**
 * Wraps a handler so that its 200 responses to GET are kept in a cache that all workers share. Concurrent misses run
 * the handler once. Nothing that was made for one user is given to another. Further arguments are passed on.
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
export function cacheFilter<Rest extends unknown[] = []>(
  handler: (request: Request, ...rest: Rest) => Response | Promise<Response>,
  options: CacheFilterOptions<Request>,
): (request: Request, ...rest: Rest) => Promise<Response> {
  if (typeof handler !== "function") throw invalid("handler", "a function", handler);
  const settings = settingsOf(options);

  return async (request, ...rest) => {
    const layer = depth.getStore() ?? 0;
    const incoming = incomingOf(request, layer);
    const run = (passed: Request) => depth.run(layer + 1, () => handler(passed, ...rest));

    if (!isEligible(settings, incoming)) {
      const invalidate = invalidatorFor(settings, incoming);
      const response = await run(request);
      invalidate?.(response.status, response.headers);
      return response;
    }
    const found = await lookUp(settings, incoming);
    if (found === undefined) return run(request);
    if (found instanceof Recording) return record(found, request, run);
    const { status, headers, body } = found;
    return new Response(bodyOf(body, headers.has("content-type")), { status, headers: [...headers] });
  };
}
