import type { IncomingMessage, ServerResponse } from "node:http";
import { BODY_HEADERS, joinLists } from "../headers.ts";
import type { Incoming } from "../incoming.ts";
import { invalidatorFor } from "../invalidate.ts";
import { isEligible, lookUp } from "../lookup.ts";
import { settingsOf } from "../options.ts";
import { Recording } from "../recording.ts";
import type { Reply } from "../reply.ts";
import type { CacheFilterOptions } from "../types.ts";
import { fieldsOf, textOf } from "./fields.ts";
import { record, watchStatus } from "./tap.ts";

/** Answers from the cache or calls `next`: with nothing to run the handler, or with an error. */
export type CacheMiddleware<R> = (
  request: R,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** How many filters each request has been through. */
const depths = new WeakMap<IncomingMessage, number>();

function incomingOf<R extends IncomingMessage>(request: R): Incoming<R> {
  const { headers, url = "/", method = "GET" } = request;
  // Express takes the mount path off `url`.
  const { originalUrl = url, baseUrl = "" } = request as { originalUrl?: string; baseUrl?: string };
  const scheme = (request.socket as { encrypted?: boolean } | null)?.encrypted ? "https" : "http";
  const depth = depths.get(request) ?? 0;
  depths.set(request, depth + 1);
  return {
    request,
    method,
    origin: `${scheme}://${headers[":authority"] ?? headers.host ?? "localhost"}`,
    target: originalUrl,
    rewritten: baseUrl + url === originalUrl ? undefined : baseUrl + url,
    layer: `node ${depth}`,
    headers: { get: (name) => (Object.hasOwn(headers, name) ? textOf(headers[name]) : undefined) },
    copyHeaders: () => fieldsOf(headers),
  };
}

function send(response: ServerResponse, { status, headers, removed, body }: Reply): void {
  for (const name of removed) response.removeHeader(name);
  if (status === 304) for (const name of BODY_HEADERS) response.removeHeader(name);
  for (const [name, value] of headers) {
    response.setHeader(name, name === "vary" ? joinLists(textOf(response.getHeader(name)), value) : value);
  }
  response.statusCode = status;
  if (body === null) response.end();
  else response.end(body);
}

/**
 * Makes a middleware that keeps the 200 responses to GET of whatever comes after it in a cache that all workers
 * share. It has the options and rules of `cacheFilter`.
 *
 * @example
 * ```ts
 * import { createServer } from "node:http";
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { cacheMiddleware } from "@concurrent-maps/http-cache/node";
 *
 * const cached = cacheMiddleware({ cache: new ConcurrentCache({ maxBytes: 64 * 2 ** 20 }), time: 60_000 });
 *
 * // In Express: app.use(cached)
 * const server = createServer((request, response) => {
 *   cached(request, response, (error) => {
 *     if (error) response.writeHead(500).end();
 *     else response.end(`made at ${Date.now()}`);
 *   });
 * });
 * server.listen(0, "127.0.0.1", () => server.close());
 * ```
 */
export function cacheMiddleware<R extends IncomingMessage = IncomingMessage>(
  options: CacheFilterOptions<R>,
): CacheMiddleware<R> {
  const settings = settingsOf(options);

  /** Resolves to whether the handler is to run. */
  async function prepare(request: R, response: ServerResponse): Promise<boolean> {
    const incoming = incomingOf(request);
    if (!isEligible(settings, incoming) || response.headersSent) {
      const invalidate = invalidatorFor(settings, incoming);
      if (invalidate !== undefined) watchStatus(response, invalidate);
      return true;
    }
    const found = await lookUp(settings, incoming);
    if (found === undefined) return true;
    if (found instanceof Recording) {
      record(found, request, response);
      return true;
    }
    // Something else, such as a timeout, may have answered during the wait.
    if (!response.headersSent) send(response, found);
    return false;
  }

  return (request, response, next) => {
    prepare(request, response).then((proceed) => {
      if (proceed) next();
    }, next);
  };
}
