// A refresh runs the handler while the stale response is on its way to the client.

import { AsyncLocalStorage } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";
import { define } from "@concurrent-maps/core/internal";
import type { Fields } from "../headers.ts";
import type { Refresh } from "../recording.ts";
import { record } from "./record.ts";
import type { Context, ServerContext } from "./server.ts";

/** The members of Hono's context that make or hold its response. */
const RESPONSE_MEMBERS = "res finalized error header status newResponse body text json html redirect".split(
  " ",
);

/** While a refresh runs: the request's context, and the one that takes the handler's response. */
const aside = new AsyncLocalStorage<{ context: Context; spare: Context } | undefined>();
let running = 0;

/** `sent` is the stale response. */
export async function refresh<R>(
  { recording, reply }: Refresh<R>,
  server: ServerContext,
  sent: Response,
  run: () => Response | Promise<Response>,
  maxWait: number,
): Promise<void> {
  const outer = aside.getStore();
  running++;
  try {
    const { request, context } = server;
    // The client's leaving must not stop the handler, and Deno aborts the signal of every request that it has answered.
    Reflect.defineProperty(request, "signal", { value: new AbortController().signal, configurable: true });
    recording.follow(reply, () =>
      aside.run(outer, () => server.sentWith([...reply.headers, ...sent.headers])),
    );
    const contexts = context && { context, spare: divide(context, request, server.front) };
    // The stale response leaves first, however long the handler keeps the thread.
    await setImmediate();
    const start = () => record(recording, server, run, maxWait);
    await (contexts === undefined ? start() : aside.run(contexts, start));
    await recording.outcome;
  } catch (error) {
    recording.failWith(error);
  } finally {
    // On Node 20 it slows every promise while it is enabled.
    if (--running === 0) aside.disable();
  }
}

/**
 * Hono's `next` can only run on the request's context, which the middleware in front is still using. So the refresh
 * sees the response of a spare context in its place, and shares all else.
 */
function divide(context: Context, request: Request, front: Fields): Context {
  const spare = new (context.constructor as new (request: Request) => Context)(request);
  for (const [name, value] of front) spare.header(name, value);
  const prototype = Object.getPrototypeOf(context);
  const real = Object.create(prototype, Object.getOwnPropertyDescriptors(context));
  const current = () => {
    const contexts = aside.getStore();
    return contexts?.context === context ? contexts.spare : real;
  };
  for (const name of RESPONSE_MEMBERS) {
    // An accessor of the class needs the context itself. In Hono 5 most of these are.
    const receiver = (target: Context) => (target === real && !Object.hasOwn(real, name) ? context : target);
    Object.defineProperty(context, name, {
      configurable: true,
      get: () => Reflect.get(current(), name, receiver(current())),
      set: (value) =>
        name === "res"
          ? void Reflect.set(current(), name, value, receiver(current()))
          : define(current(), name, value, true),
    });
  }
  return spare;
}
