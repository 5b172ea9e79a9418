import { define } from "@concurrent-maps/core/internal";
import { changesOf, type Fields } from "../headers.ts";
import type { Reply, Reviewer } from "../reply.ts";

/** Hono's context. */
export interface Context {
  readonly env: unknown;
  readonly finalized: boolean;
  header(name: string, value: string | undefined, ...rest: unknown[]): void;
  newResponse(body: null, status: 200): Response;
}

/** What @hono/node-server passes on: Node's own request and response. */
interface Bindings {
  readonly incoming?: { readonly stream?: { readonly endAfterHeaders?: boolean } };
  readonly outgoing: {
    readonly headersSent: boolean;
    getHeaders(): object;
    hasHeader(name: string): boolean;
  };
}

/** A request of Bun's `routes`. */
interface WithCookies {
  readonly cookies?: { toSetCookieHeaders?(): string[] };
}

const NO_FIELDS: Fields = new Map();
const REVIEWED = /^(?:set-cookie|cache-control|expires|vary)$/i;

const isContext = (it: unknown): it is Context =>
  typeof (it as Context | undefined)?.newResponse === "function" &&
  typeof (it as Context).header === "function";
const isBindings = (it: unknown): it is Bindings =>
  typeof (it as Bindings | undefined)?.outgoing?.getHeaders === "function";

/** The ways, besides the handler's `Response`, by which servers and frameworks let headers reach the client. */
export class ServerContext {
  readonly request: Request & WithCookies;
  /** The headers that were set in front of the filter, and that the handler's response may include. */
  readonly front: Fields;
  readonly context: Context | undefined;
  readonly #bindings: Bindings | undefined;

  /** `rest` are the handler's further arguments. */
  constructor(request: Request, rest: readonly unknown[]) {
    this.request = request;
    this.context = rest.find(isContext);
    this.#bindings = rest.find(isBindings) ?? (isBindings(this.context?.env) ? this.context.env : undefined);
    this.front = this.#contextHeaders();
  }

  get hasUnannouncedBody(): boolean {
    return this.#bindings?.incoming?.stream?.endAfterHeaders === false;
  }

  /** Whether code in front of the filter has a way to add headers after it has returned. */
  get canAddLater(): boolean {
    return this.context !== undefined || "cookies" in this.request;
  }

  /** Whether the server will add a cookie to whatever response it is given. */
  setsCookie(): boolean {
    const pending = this.request.cookies?.toSetCookieHeaders?.().length ?? 0;
    return pending > 0 || this.#bindings?.outgoing.hasHeader("set-cookie") === true;
  }

  /** Text that changes if the handler goes past its `Response` and uses Node's. */
  rawState(): string {
    const outgoing = this.#bindings?.outgoing;
    return JSON.stringify([outgoing?.headersSent, outgoing?.getHeaders()]);
  }

  /** The headers that the client would now get, if the filter returned a response with these. */
  sentWith(headers: Iterable<[string, string]>): Fields {
    const late = changesOf(this.front, this.#contextHeaders()).filter(([, value]) => value !== null);
    const sent = new Map([...headers, ...(late as [string, string][])]);
    return this.setsCookie() ? sent.set("set-cookie", "") : sent;
  }

  /** Does to the context what the handler did, since Hono may lay the context's headers over a response's. */
  adopt(reply: Reply): void {
    if (this.context === undefined) return;
    for (const [name, value] of reply.changes) {
      if (this.front.has(name)) this.context.header(name, value ?? undefined);
    }
    this.watch(reply);
  }

  /** Has each change that middleware makes through the context reviewed. */
  watch(reviewer: Reviewer): void {
    const context = this.context;
    if (context === undefined) return;
    const header = context.header.bind(context);
    // In Hono 5 it is a getter of the class, which cannot be assigned.
    if (!Object.hasOwn(context, "header")) define(context, "header", header, true);
    context.header = (name, ...rest) => {
      header(name, ...rest);
      if (!context.finalized || !REVIEWED.test(name)) return;
      const before = this.#contextHeaders();
      const after = new Map(before);
      reviewer.review(after);
      for (const [changed, value] of changesOf(before, after)) header(changed, value ?? undefined);
    };
  }

  #contextHeaders(): Fields {
    // Reading `res` would make one, and with that change how Hono merges headers.
    return this.context === undefined ? NO_FIELDS : new Map(this.context.newResponse(null, 200).headers);
  }
}
