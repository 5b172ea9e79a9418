import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { setImmediate } from "node:timers/promises";
import { invalidatorFor } from "../invalidate.ts";
import { type Found, isEligible, lookUp } from "../lookup.ts";
import { settingsOf } from "../options.ts";
import { detachFromClient, isDetached } from "../raw/detached.ts";
import { changeHeaders, fieldsOf } from "../raw/fields.ts";
import { aroundHead, sendReviewed, watchStatus } from "../raw/head.ts";
import { hasClientGone, incomingOf } from "../raw/request.ts";
import { Recording, Refresh } from "../recording.ts";
import type { Reply } from "../reply.ts";
import type { CacheFilterOptions } from "../types.ts";
import { record } from "./record.ts";

/** Answers from the cache or calls `next`: with nothing to run the handler, or with an error. */
export type CacheMiddleware<R> = (
  request: R,
  response: ServerResponse | Http2ServerResponse,
  next: (error?: unknown) => void,
) => void;

let hasWarned = false;

/**
 * Fastify keeps the headers of hooks and handler alike to itself until they leave, so one request's cannot be told
 * from the page's. Its bridges for middleware show by what they copy onto the request and response.
 */
function isUnderFastify(request: IncomingMessage, response: ServerResponse): boolean {
  if (!Object.hasOwn(response, "log") || !Object.hasOwn(request, "ips")) return false;
  if (!hasWarned) {
    console.warn(
      "cacheMiddleware caches nothing under Fastify. Use cachePlugin from @concurrent-maps/http-cache/fastify.",
    );
  }
  hasWarned = true;
  return true;
}

function send(request: IncomingMessage, response: ServerResponse, reply: Reply): void {
  const { status, statusText, body, text } = reply;
  changeHeaders(response, reply.changes);
  response.statusCode = status;
  if (statusText !== "" && request.httpVersionMajor !== 2) response.statusMessage = statusText;
  // Only middleware that has wrapped writeHead can still add a header.
  if (Object.hasOwn(response, "writeHead")) {
    aroundHead(response, (final, sendHead) => sendReviewed(response, reply, () => sendHead(final)));
  }
  if (body === null || request.method === "HEAD") response.end();
  // Middleware that has wrapped `end` could change the bytes, which other requests share.
  else response.end(Object.hasOwn(response, "end") ? body.slice() : (text ?? body));
}

/** Whether the handler is to run. */
function act<R>(
  found: Found<R>,
  request: IncomingMessage,
  response: ServerResponse,
): boolean | Promise<boolean> {
  if (found === undefined) return true;
  if (found instanceof Recording) {
    record(found, request, response);
    return true;
  }
  if (found instanceof Refresh) return refresh(found, request, response);
  // Something else, such as a timeout, may have answered during the wait.
  if (!response.headersSent) send(request, response, found);
  return false;
}

/** Sends the stale reply, and once that has left, readies the response for the handler. */
async function refresh<R>(
  { reply, recording }: Refresh<R>,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<boolean> {
  const front = response.getHeaders();
  try {
    if (response.headersSent) return false;
    const closed =
      hasClientGone(request, response) || new Promise((resolve) => response.once("close", resolve));
    send(request, response, reply);
    await closed;
    // The server and the middleware in front have their own work to do on that event.
    await setImmediate();
    if (!response.writableEnded || !recording.isActive) return false;
    const sent = fieldsOf(response.getHeaders());
    recording.follow(reply, () => sent);
    detachFromClient(request, response, front);
    record(recording, request, response);
    return true;
  } finally {
    if (!isDetached(response)) recording.stop("failed");
  }
}

/**
 * Makes a middleware that keeps the responses to GET of whatever comes after it in a cache that all workers share,
 * on `node:http`, `node:http2` and Express. It has the options and rules of `cacheFilter`.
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
export function cacheMiddleware<R extends IncomingMessage | Http2ServerRequest = IncomingMessage>(
  options: CacheFilterOptions<R>,
): CacheMiddleware<R> {
  const settings = settingsOf(options);

  /** Whether the handler is to run. */
  function prepare(request: R, response: ServerResponse): boolean | Promise<boolean> {
    const raw = request as IncomingMessage;
    const { url = "/" } = raw;
    // Express takes the mount path off `url`.
    const { originalUrl: target = url, baseUrl = "" } = raw as { originalUrl?: string; baseUrl?: string };
    const rewritten = baseUrl + url === target ? undefined : baseUrl + url;
    const front = fieldsOf(response.getHeaders());
    const incoming = incomingOf("node", raw, { request, target, rewritten, front });
    if (!isEligible(settings, incoming) || response.headersSent || isUnderFastify(raw, response)) {
      const invalidate = invalidatorFor(settings, incoming);
      if (invalidate !== undefined) watchStatus(response, invalidate);
      return true;
    }
    const found = lookUp(settings, incoming);
    return found instanceof Promise ? found.then((it) => act(it, raw, response)) : act(found, raw, response);
  }

  return (request, response, next) => {
    let prepared: boolean | Promise<boolean>;
    try {
      // The two kinds of response agree in all that the filter uses.
      prepared = prepare(request, response as ServerResponse);
    } catch (error) {
      prepared = Promise.reject(error);
    }
    if (prepared === false) return;
    Promise.resolve(prepared).then((proceed) => {
      if (proceed) next();
    }, next);
  };
}
