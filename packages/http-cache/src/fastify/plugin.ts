import { setImmediate } from "node:timers";
import type {
  FastifyInstance,
  FastifyPluginAsync,
  FastifyReply,
  FastifyRequest,
  RouteOptions,
} from "fastify";
import { DECISIVE } from "../front.ts";
import type { Incoming } from "../incoming.ts";
import { invalidatorFor } from "../invalidate.ts";
import { type Found, isEligible, lookUp } from "../lookup.ts";
import { settingsOf } from "../options.ts";
import { fieldsOf } from "../raw/fields.ts";
import { aroundHead, sendReviewed, watchStatus } from "../raw/head.ts";
import { incomingOf } from "../raw/request.ts";
import { Recording, Refresh } from "../recording.ts";
import type { Reply } from "../reply.ts";
import type { CacheFilterOptions } from "../types.ts";
import { changeHeaders, payloadOf } from "./payload.ts";
import { type PayloadHook, record } from "./record.ts";
import { runInto, spareReply } from "./refresh.ts";

const READS = ["GET", "HEAD"];

/** `route` tells apart the handlers that one URL can have. */
function incomingFor(request: FastifyRequest, reply: FastifyReply, route = ""): Incoming<FastifyRequest> {
  const front = fieldsOf(reply.getHeaders());
  const rewritten = JSON.stringify([request.url, route]);
  return incomingOf("fastify", request.raw, { request, target: request.originalUrl, rewritten, front });
}

/** A refresh makes a reply of its own, which takes Fastify's internals. */
const SERVED_VERSIONS = /^[45]\./;

const asItIs = (serialised: string): string => serialised;

function send(reply: FastifyReply, found: Reply): void {
  const { raw } = reply;
  const { body, text, form, headers } = found;
  // Hooks may change the payload, so it has a length at this point only if the handler gave it one.
  changeHeaders(
    reply,
    found.changes.filter(([name]) => name !== "content-length" || form === "sized stream"),
  );
  // Unless writeHead has been wrapped, the headers that Fastify gives it are final, and mostly call for no review.
  const isPlain = !Object.hasOwn(raw, "writeHead");
  const isUnchanged = ([, given]: unknown[]) =>
    isPlain &&
    typeof given === "object" &&
    DECISIVE.every(
      (name) => ((given as Record<string, unknown>)?.[name] ?? raw.getHeader(name)) === headers.get(name),
    );
  aroundHead(raw, (status, sendHead) => sendReviewed(raw, found, () => sendHead(status)), isUnchanged);
  reply.code(found.status).serializer(asItIs);
  if (form === "string" && text !== undefined) reply.send(text);
  else reply.send(body === null ? undefined : payloadOf(body, form));
}

async function register(app: FastifyInstance, options: CacheFilterOptions<FastifyRequest>): Promise<void> {
  if (!SERVED_VERSIONS.test(app.version)) {
    throw new TypeError(`cachePlugin needs Fastify 4 or 5, and this is ${app.version}`);
  }
  const settings = settingsOf(options, false);
  const payloadHooks = new WeakMap<FastifyReply, PayloadHook>();

  const refresh = (
    { reply: stale, recording }: Refresh<FastifyRequest>,
    reply: FastifyReply,
    handler: (spare: FastifyReply) => unknown,
  ) => {
    const front = reply.getHeaders();
    // The stale reply leaves first, however long the handler keeps the thread.
    setImmediate(() => {
      try {
        const spare = spareReply(reply, front);
        payloadHooks.set(spare, record(recording, spare, settings.maxBodyBytes));
        runInto(spare, () => handler(spare)).catch((error) => recording.failWith(error));
      } catch (error) {
        recording.failWith(error);
      }
    });
    if (!reply.sent) send(reply, stale);
  };

  // A hook would run before a route's own, and a hit would skip its access checks. So the handler is wrapped.
  app.addHook("onRoute", (route: RouteOptions & { websocket?: unknown }) => {
    // The handler of a WebSocket route is given a socket.
    if (route.websocket || ![route.method].flat().some((method) => READS.includes(method))) return;
    const { handler } = route;
    const constraints = JSON.stringify(route.constraints ?? {}, (_, it) =>
      it instanceof RegExp ? String(it) : it,
    );
    route.handler = function (request, reply) {
      const incoming = incomingFor(request, reply, constraints);
      if (!isEligible(settings, incoming)) return handler.call(this, request, reply);
      const act = (found: Found<FastifyRequest>) => {
        if (found instanceof Recording) payloadHooks.set(reply, record(found, reply, settings.maxBodyBytes));
        else if (found instanceof Refresh) {
          refresh(found, reply, (spare) => handler.call(this, request, spare));
          return undefined;
        } else if (found !== undefined) {
          // Something else, such as a timeout, may have answered during the wait.
          if (!reply.sent) send(reply, found);
          return undefined;
        }
        return handler.call(this, request, reply);
      };
      const found = lookUp(settings, incoming);
      if (!(found instanceof Promise)) return act(found);
      return found.then((it) => {
        const result = act(it);
        // With no result, `send` has been called or will be in the handler's own time.
        return result === undefined ? reply : result;
      });
    };
  });

  app.addHook("onSend", (_request, reply, payload, done) => {
    const hook = payloadHooks.get(reply);
    done(null, hook === undefined ? payload : hook(payload));
  });

  // A hook reaches the routes that were declared before the plugin too.
  app.addHook("preHandler", (request, reply, done) => {
    const invalidate = READS.includes(request.method)
      ? undefined
      : invalidatorFor(settings, incomingFor(request, reply));
    if (invalidate !== undefined) watchStatus(reply.raw, invalidate);
    done();
  });
}

/**
 * A Fastify plugin that keeps responses to GET in a cache that all workers share. It has the options and rules of
 * `cacheFilter`, and its functions are given Fastify's request. It serves the routes that are declared after it in its
 * scope, so await its registration. A hit skips only the handler and serialisation: other hooks run for every request,
 * and the headers that they set are not stored.
 *
 * @example
 * ```ts
 * import { ConcurrentCache } from "@concurrent-maps/cache";
 * import { cachePlugin } from "@concurrent-maps/http-cache/fastify";
 * import Fastify from "fastify";
 *
 * const app = Fastify();
 * await app.register(cachePlugin, { cache: new ConcurrentCache({ maxBytes: 64 * 2 ** 20 }), time: 60_000 });
 * let runs = 0;
 * app.get("/report", async () => ({ run: ++runs }));
 *
 * (await app.inject("/report")).json(); // { run: 1 }
 * (await app.inject("/report")).json(); // { run: 1 }
 * ```
 */
export const cachePlugin: FastifyPluginAsync<CacheFilterOptions<FastifyRequest>> = Object.assign(register, {
  // Its hooks belong to the scope that registers it, not to one of its own.
  [Symbol.for("skip-override")]: true,
  [Symbol.for("fastify.display-name")]: "@concurrent-maps/http-cache",
});
