import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from "node:http";
import { CONDITIONS, type FieldReader, type Fields } from "../headers.ts";
import { enterFilter, type Incoming } from "../incoming.ts";
import { isDetached } from "./detached.ts";
import { fieldsOf, textOf } from "./fields.ts";

/** The stream under a request of `node:http2`. */
function streamOf(raw: IncomingMessage): { endAfterHeaders: boolean; closed: boolean } | undefined {
  return raw.httpVersionMajor === 2 ? (raw as { stream?: ReturnType<typeof streamOf> }).stream : undefined;
}

class RawHeaders implements FieldReader {
  readonly #headers: IncomingHttpHeaders;

  constructor(headers: IncomingHttpHeaders) {
    this.#headers = headers;
  }

  get(name: string): string | undefined {
    return Object.hasOwn(this.#headers, name) ? textOf(this.#headers[name]) : undefined;
  }
}

/** `own` is what differs between frameworks. `kind` keeps their entries apart. */
export function incomingOf<R>(
  kind: string,
  raw: IncomingMessage,
  own: Pick<Incoming<R>, "request" | "target" | "rewritten" | "front">,
): Incoming<R> {
  const { headers, method = "GET" } = raw;
  const scheme = (raw.socket as { encrypted?: boolean } | null)?.encrypted ? "https" : "http";
  return {
    request: own.request,
    method,
    origin: `${scheme}://${headers[":authority"] ?? headers.host ?? "localhost"}`,
    target: own.target,
    rewritten: own.rewritten,
    layer: `${kind} ${enterFilter(raw)}`,
    headers: new RawHeaders(headers),
    hasUnannouncedBody: streamOf(raw)?.endAfterHeaders === false,
    front: own.front,
    copyHeaders: () => fieldsOf(headers),
  };
}

export function hasClientGone(raw: IncomingMessage, response: ServerResponse): boolean {
  if (isDetached(response)) return response.destroyed;
  return response.destroyed || raw.socket?.destroyed === true || streamOf(raw)?.closed === true;
}

/** Gives the request these conditions in place of its own, until the result is called. */
export function swapConditions({ headers }: IncomingMessage, conditions: Fields | undefined): () => void {
  if (conditions === undefined) return () => {};
  const put = (values: Fields) => {
    for (const name of CONDITIONS) {
      if (values.has(name)) headers[name] = values.get(name);
      else delete headers[name];
    }
  };
  const own = fieldsOf(headers);
  put(conditions);
  return () => put(own);
}
