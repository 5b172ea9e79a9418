// A refresh runs the handler after its client has had the stale response. Express can only be given the response that
// it has, so that one is made to act as a new one that leads nowhere.

import {
  type IncomingMessage,
  type OutgoingHttpHeader,
  type OutgoingHttpHeaders,
  type ServerResponse,
  validateHeaderName,
  validateHeaderValue,
} from "node:http";
import { nextTick } from "node:process";
import { setGiven } from "./fields.ts";

const detached = new WeakSet<object>();
/** Methods that matter only to a client. */
const IGNORED = ["addTrailers", "cork", "flush", "setTimeout", "uncork", "writeContinue", "writeEarlyHints"];

export function isDetached(response: ServerResponse): boolean {
  return detached.has(response);
}

/** Gives `response`, which has closed or is any stream, the ways of an unsent response that has the `front` headers. */
export function detachFromClient(
  request: IncomingMessage,
  response: ServerResponse,
  front: OutgoingHttpHeaders,
): void {
  const headers = new Map(Object.entries(front));
  const set = (properties: object) => {
    for (const [name, value] of Object.entries(properties)) {
      Object.defineProperty(response, name, { value, writable: true, configurable: true });
    }
    return response;
  };
  const flushHeaders = () => void (response.headersSent || response.writeHead(response.statusCode));
  const write = (...args: unknown[]) => {
    flushHeaders();
    const callback = args.find((it) => typeof it === "function");
    if (callback !== undefined) nextTick(callback);
    return true;
  };
  const close = () => {
    if (!response.closed) set({ closed: true, destroyed: true }).emit("close");
  };

  detached.add(response);
  // Those that are there were for the client's response.
  for (const event of ["finish", "close"]) response.removeAllListeners(event);
  set(Object.fromEntries(IGNORED.map((name) => [name, () => response])));
  set({
    statusCode: 200,
    statusMessage: undefined,
    _header: null,
    headersSent: false,
    writable: true,
    writableNeedDrain: false,
    writableEnded: false,
    writableFinished: false,
    finished: false,
    closed: false,
    destroyed: false,
    getHeader: (name: string) => headers.get(name.toLowerCase()),
    getHeaders: () => Object.fromEntries(headers),
    getHeaderNames: () => [...headers.keys()],
    getRawHeaderNames: () => [...headers.keys()],
    hasHeader: (name: string) => headers.has(name.toLowerCase()),
    removeHeader: (name: string) => void headers.delete(name.toLowerCase()),
    setHeader(name: string, value: OutgoingHttpHeader) {
      // A header that could not be sent must not be stored.
      validateHeaderName(name);
      validateHeaderValue(name, value as string);
      headers.set(name.toLowerCase(), value);
      return response;
    },
    appendHeader: (name: string, value: string | string[]) =>
      response.setHeader(name, [response.getHeader(name) ?? [], value].flat().map(String)),
    setHeaders(given: Iterable<[string, string]>) {
      setGiven(response, [...given]);
      return response;
    },
    writeHead(statusCode: number, ...rest: unknown[]) {
      const given = rest.find((it) => typeof it === "object");
      if (given) setGiven(response, given as OutgoingHttpHeaders);
      return set({ statusCode, headersSent: true, _header: "sent" });
    },
    flushHeaders,
    write,
    end(...args: unknown[]) {
      if (response.writableEnded) return response;
      write(...args);
      nextTick(() => {
        set({ writableFinished: true }).emit("finish");
        close();
      });
      return set({ writable: false, writableEnded: true, finished: true });
    },
    destroy() {
      nextTick(close);
      return response;
    },
  });
  // The server has read the request to its end, which a handler may yet wait for.
  request.on("newListener", (event, listener) => {
    if (event === "end" && request.readableEnded) nextTick(() => listener.call(request));
  });
}
