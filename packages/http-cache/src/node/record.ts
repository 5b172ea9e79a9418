import { Buffer } from "node:buffer";
import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import { setImmediate } from "node:timers";
import { types } from "node:util";
import { BODY_HEADERS, changesOf } from "../headers.ts";
import { changeHeaders, fieldsOf } from "../raw/fields.ts";
import { aroundHead, type Method, sendReviewed, wrap } from "../raw/head.ts";
import { hasClientGone, swapConditions } from "../raw/request.ts";
import type { Recording } from "../recording.ts";

/** Feeds the recording with what the handler writes. */
export function record<R>(recording: Recording<R>, request: IncomingMessage, response: ServerResponse): void {
  if (hasClientGone(request, response) || response.headersSent) {
    recording.stop("failed");
    return;
  }
  response.once("close", () => recording.stop("failed"));
  const restoreConditions = swapConditions(request, recording.conditions);
  const end = response.end.bind(response) as Method;
  /** Set once the client's response is not the handler's: it is a 304, or a stored body in place of a 304 or an error. */
  let substitute: { body: Uint8Array | undefined } | undefined;
  let headSent = false;
  let ended = false;
  let closed = false;
  // Middleware before the filter may call `write` from its `end`, with what has been recorded already.
  let passing = false;

  const pass = (original: Method, args: unknown[]) => {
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
  const endSubstitute = () => {
    if (!closed) pass(end, substitute?.body === undefined ? [] : [substitute.body]);
    closed = true;
  };

  aroundHead(response, (given, send, givenText) => {
    restoreConditions();
    const before = fieldsOf(response.getHeaders());
    const stale = recording.fallback(given);
    if (stale !== undefined) {
      substitute = { body: request.method === "HEAD" ? undefined : stale.body?.slice() };
      if (request.httpVersionMajor !== 2) response.statusMessage = stale.statusText;
      changeHeaders(response, changesOf(before, stale.headers));
      sendReviewed(response, stale, () => send(stale.status));
      // The rest of the error may be slow to come.
      setImmediate(endSubstitute);
      return;
    }
    const revived = recording.revive(given, before);
    const status = revived === undefined ? given : 200;
    const headers = revived?.headers ?? new Map(before);
    const notModified = recording.isNotModified(status, headers);
    // HTTP/2 has no reason phrase, and warns of any use of one.
    const phrase = request.httpVersionMajor === 2 ? "" : (givenText ?? response.statusMessage);
    try {
      recording.begin(status, headers, phrase === STATUS_CODES[given] ? "" : phrase);
    } catch (error) {
      recording.stopFor(error);
    }
    if (revived !== undefined) recording.add(revived.body);
    if (notModified) for (const name of BODY_HEADERS) headers.delete(name);
    if (notModified || revived !== undefined) {
      substitute = { body: notModified ? undefined : revived?.body };
      if (phrase) response.statusMessage = "";
    }
    changeHeaders(response, changesOf(before, headers));
    if (recording.isActive) sendReviewed(response, recording, () => send(notModified ? 304 : status));
    else send(notModified ? 304 : status);
    headSent = true;
    if (ended) recording.finish();
    if (!notModified) return;
    // The client needs no more than the head. Its response stays open only while the body may yet be stored.
    setImmediate(() => {
      if (!closed && !response.writableEnded) response.flushHeaders();
      void recording.outcome.then(() => response.writableEnded || endSubstitute());
    });
  });

  /** Records what is being written, and says whether it is to be kept from the client. */
  const take = ([chunk, encoding]: unknown[]): boolean => {
    if (!response.headersSent) {
      const { statusCode } = response;
      const isConditional =
        recording.conditions !== undefined &&
        (statusCode === 304 || recording.isNotModified(statusCode, fieldsOf(response.getHeaders())));
      // The server would write the head only once it had been given the chunk.
      if (isConditional || recording.fallback(statusCode) !== undefined) response.writeHead(statusCode);
    }
    if (recording.isActive && !ended && substitute?.body === undefined) {
      const charset = typeof encoding === "string" ? (encoding as BufferEncoding) : "utf8";
      if (typeof chunk === "string") recording.add(Buffer.from(chunk, charset));
      else if (types.isUint8Array(chunk)) recording.add(new Uint8Array(chunk));
    }
    if (hasClientGone(request, response)) recording.stop("failed");
    return substitute !== undefined;
  };
  const acknowledge = (args: unknown[]) => {
    const callback = args.find((it) => typeof it === "function");
    if (callback !== undefined) setImmediate(callback as () => void);
  };

  wrap(response, "write", (original, args) => {
    if (passing) return original(...args);
    // No backpressure while recording, so that a slow client holds up nobody. The size limit bounds what queues up.
    if (!take(args)) return pass(original, args) || recording.isActive;
    acknowledge(args);
    if (!recording.isActive) setImmediate(() => response.emit("drain"));
    return recording.isActive;
  });
  wrap(response, "end", (original, args) => {
    if (passing) return original(...args);
    if (take(args)) {
      endSubstitute();
      acknowledge(args);
    } else pass(original, args);
    ended = true;
    if (headSent) recording.finish();
    return response;
  });
  // Trailers are not stored, and need not be announced.
  for (const name of ["addTrailers", "setTrailer"]) {
    wrap(response, name, (original, args) => {
      recording.stop("refused");
      return original(...args);
    });
  }
}
