import type { ServerResponse } from "node:http";
import { Stream } from "node:stream";
import type { FastifyReply } from "fastify";
import { detachFromClient } from "../raw/detached.ts";

type ReplyClass = new (raw: ServerResponse, request: unknown, log: unknown) => FastifyReply;

/** A second reply to the same request, which goes through the route's hooks and then nowhere. */
export function spareReply(reply: FastifyReply, front: ReturnType<FastifyReply["getHeaders"]>): FastifyReply {
  const { request, log } = reply;
  const raw = new Stream() as ServerResponse;
  detachFromClient(request.raw, raw, {});
  // Fastify aborts the request's own signal once the client has been answered.
  Reflect.defineProperty(request, "signal", { value: new AbortController().signal, configurable: true });
  const spare = new (reply.constructor as ReplyClass)(raw, request, log);
  // What hooks have left on the reply is for the handler. A `send` of its own would lead back to the client.
  const { send: _, ...decorations } = Object.fromEntries(Object.entries(reply));
  return Object.assign(spare, decorations, { raw }).headers(front);
}

/** Runs a handler, and does with its result what Fastify would. */
export async function runInto(reply: FastifyReply, handler: () => unknown): Promise<void> {
  try {
    const result = handler();
    // A handler that returns nothing will call `send` in its own time.
    if (result === undefined) return;
    const payload = await result;
    if (!reply.sent && (payload !== undefined || !reply.raw.headersSent)) reply.send(payload);
  } catch (error) {
    if (!reply.sent) reply.send(error instanceof Error ? error : new Error(String(error)));
  }
}
