import { IS_BUN, IS_DENO } from "@concurrent-maps/core/internal";
import type { Reply } from "../reply.ts";
import type { ServerContext } from "./server.ts";
import { bodyOf } from "./untyped.ts";

/** There a clone shares its text and skips the checks of the headers. On Node it would make two streams. */
const CLONES_CHEAPLY = IS_BUN || IS_DENO;
/** @hono/node-server replaces the class when it starts to serve. */
const NATIVE_RESPONSE = globalThis.Response;

/** A new `Response` for a reply. */
export function responseFor(reply: Reply, server: ServerContext): Response {
  server.adopt(reply);
  if (server.request.method === "HEAD") return new Response(null, initOf(reply));
  reply.respond ??= responder(reply);
  return reply.respond();
}

function initOf({ status, statusText, headers }: Reply): ResponseInit {
  // @hono/node-server hands a record to Node as it is, and anything else through a `Headers`.
  return { status, statusText, headers: Object.fromEntries(headers) };
}

function responder(reply: Reply): () => Response {
  const init = initOf(reply);
  const isTyped = reply.headers.has("content-type");
  // A string would be given a type.
  const text = isTyped ? reply.text : undefined;
  if (text === undefined) return () => new Response(bodyOf(reply.body, isTyped), init);
  if (!CLONES_CHEAPLY || Response !== NATIVE_RESPONSE) return () => new Response(text, init);
  const original = new Response(text, init);
  return () => original.clone();
}
