import { Buffer } from "node:buffer";
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { BODY_HEADERS, CONDITIONS } from "../headers.ts";
import type { Invalidator } from "../invalidate.ts";
import type { Recording } from "../recording.ts";
import { applyChanges, fieldsOf, setGiven } from "./fields.ts";

type Method = (...args: unknown[]) => unknown;

/** Puts `around` in the place of a method. Middleware before the filter is inside it, and that after it outside. */
function wrap(
  response: ServerResponse,
  name: "writeHead" | "write" | "end",
  around: (original: Method, args: unknown[]) => unknown,
): void {
  const original = (response[name] as Method).bind(response);
  Object.assign(response, { [name]: (...args: unknown[]) => around(original, args) });
}

/** Calls `around` when the headers are complete and about to leave. It must call `send`. */
function aroundHead(
  response: ServerResponse,
  around: (status: number, send: (status: number) => void) => void,
) {
  wrap(response, "writeHead", (original, args) => {
    if (response.headersSent) return original(...args);
    const [status, second, third] = args;
    const given = typeof second === "string" ? third : (third ?? second);
    if (given) setGiven(response, given as OutgoingHttpHeaders);
    around(Number(status), (final) => {
      if (typeof second === "string" && final === Number(status)) original(final, second);
      else original(final);
    });
    return response;
  });
}

/** Calls `invalidate` once, before the client can learn the status. */
export function watchStatus(response: ServerResponse, invalidate: Invalidator): void {
  let told = false;
  const tell = (status: number) => {
    if (!told) invalidate(status, fieldsOf(response.getHeaders()));
    told = true;
  };
  aroundHead(response, (status, send) => {
    tell(status);
    send(status);
  });
  // No head is written for a client that has gone, but the change has been made all the same.
  wrap(response, "end", (original, args) => {
    tell(response.statusCode);
    return original(...args);
  });
}

/** Feeds the recording with what the handler writes. */
export function record<R>(recording: Recording<R>, request: IncomingMessage, response: ServerResponse): void {
  const isGone = () => response.destroyed || request.socket?.destroyed === true;
  if (isGone() || response.headersSent) {
    recording.stop("failed");
    return;
  }
  response.once("close", () => recording.stop("failed"));
  if (recording.hidesConditions) for (const name of CONDITIONS) delete request.headers[name];
  const inherited = fieldsOf(response.getHeaders());
  let headSent = false;
  let ended = false;

  aroundHead(response, (status, send) => {
    const before = fieldsOf(response.getHeaders());
    const headers = new Map(before);
    const notModified = recording.isNotModified(status, headers);
    try {
      recording.begin(status, headers, inherited);
    } catch (error) {
      // This may be deep in a stream's callback, where a throw would end the process.
      console.error("A response could not be cached:", error);
      recording.stop("refused");
    }
    if (notModified) for (const name of BODY_HEADERS) headers.delete(name);
    applyChanges(response, before, headers);
    // The server drops the body of a 304, but it still passes through the recording.
    send(notModified ? 304 : status);
    recording.confirm(fieldsOf(response.getHeaders()));
    headSent = true;
    if (ended) recording.finish();
  });

  // Middleware before the filter may call `write` from its `end`, with what has been recorded already.
  let passing = false;
  const pass = (original: Method, args: unknown[]) => {
    if (passing) return original(...args);
    const [chunk, encoding] = args;
    if (recording.isActive && !ended) {
      const charset = typeof encoding === "string" ? (encoding as BufferEncoding) : "utf8";
      if (typeof chunk === "string") recording.add(Buffer.from(chunk, charset));
      else if (chunk instanceof Uint8Array) recording.add(new Uint8Array(chunk));
    }
    if (isGone()) recording.stop("failed");
    passing = true;
    try {
      return original(...args);
    } catch (error) {
      recording.stop("failed");
      throw error;
    } finally {
      passing = false;
    }
  };
  // No backpressure while recording, so that a slow client holds up nobody. The size limit bounds what queues up.
  wrap(response, "write", (original, args) => pass(original, args) || recording.isActive);
  wrap(response, "end", (original, args) => {
    const result = pass(original, args);
    ended = true;
    if (headSent) recording.finish();
    return result;
  });
}
