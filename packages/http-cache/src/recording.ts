import { Buffer } from "node:buffer";
import { gzip } from "node:zlib";
import { decorate, isCompressible } from "./decorate.ts";
import { CONDITIONS, type Fields, isNotModified, namesOf } from "./headers.ts";
import type { Incoming } from "./incoming.ts";
import { type Place, resourceGroups, variantOf } from "./keys.ts";
import { invalid, isStrings, type Settings } from "./options.ts";
import { isReplayable, isShareable, lifeOf, varyOf } from "./policy.ts";
import type { StoredResponse } from "./stored.ts";

/** Smaller bodies gain less from gzip than its headers cost. */
const LEAST_GZIP_BYTES = 256;
/** The hop-by-hop headers, and those that each reply works out anew. */
const UNSTORED = [
  "connection",
  "keep-alive",
  "proxy-authenticate",
  "proxy-authentication-info",
  "proxy-authorization",
  "proxy-connection",
  "te",
  "transfer-encoding",
  "upgrade",
  "age",
  "content-length",
];

/** `"refused"` would happen to the next response too. `"failed"` may be this one's bad luck. */
export type Outcome = { response: StoredResponse; groups: string[] } | "refused" | "failed";

type Draft = Omit<StoredResponse, "body" | "gzipped" | "variant">;

/** Asks the user's predicate, if there is one. */
export function isCacheable<R>(
  settings: Settings<R>,
  request: R,
  headers: Iterable<[string, string]>,
): boolean {
  if (settings.cacheable === undefined) return true;
  const answer: unknown = settings.cacheable(request, { status: 200, headers: new Headers([...headers]) });
  // A promise would count as yes.
  if (answer instanceof Promise) throw invalid("The result of cacheable", "a boolean", answer);
  return Boolean(answer);
}

/** A copy of one response, taken on its way to its client. Other requests wait for the outcome, so it has a deadline. */
export class Recording<R> {
  readonly outcome: Promise<Outcome>;
  /** Whether to keep the request's conditions from the handler, whose 304 could not be stored. */
  readonly hidesConditions: boolean;
  readonly #settings: Settings<R>;
  readonly #incoming: Incoming<R>;
  readonly #place: Place;
  readonly #request: Fields;
  readonly #timer: ReturnType<typeof setTimeout>;
  #resolve: ((outcome: Outcome | Promise<Outcome>) => void) | undefined;
  #head: { draft: Draft; groups: string[]; length: string | undefined; compress: boolean } | undefined;
  #chunks: Uint8Array[] = [];
  #size = 0;

  constructor(settings: Settings<R>, incoming: Incoming<R>, place: Place, limit: number, hopeful: boolean) {
    this.#settings = settings;
    this.#incoming = incoming;
    this.#place = place;
    this.#request = incoming.copyHeaders();
    this.hidesConditions = hopeful && CONDITIONS.some((name) => this.#request.has(name));
    this.outcome = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#timer = setTimeout(() => this.stop("refused"), limit);
  }

  get isActive(): boolean {
    return this.#resolve !== undefined;
  }

  /** Whether the conditions that were kept from the handler make its response a 304. Ask before `begin`. */
  isNotModified(status: number, headers: Fields): boolean {
    if (!this.hidesConditions || this.#settings.fragment) return false;
    return status === 200 && isNotModified(this.#request, headers);
  }

  /**
   * Judges the response by its head, and if it is to be stored, changes `headers` to those that it is sent with.
   * `inherited` were set before the filter ran: they are this request's own, so they are judged but not stored.
   */
  begin(status: number, headers: Fields, inherited: Fields = new Map()): void {
    if (!this.isActive) return;
    const settings = this.#settings;
    const { audience, name } = this.#place;
    const now = settings.cache.now();
    const life = lifeOf(settings, this.#request, headers, audience, now);
    const storable =
      status === 200 &&
      life.expires > now &&
      isShareable(headers, audience) &&
      isReplayable(this.#request, headers, settings.maxBodyBytes) &&
      isCacheable(settings, this.#incoming.request, headers);
    if (!storable) {
      this.stop(status >= 500 ? "failed" : "refused");
      return;
    }
    const groups = [...resourceGroups(this.#incoming, name), ...this.#providedGroups(headers)];
    const vary = varyOf(headers);
    decorate(settings, headers, life.born, life.expires);
    const unstored = [...UNSTORED, ...namesOf(headers.get("connection"))];
    const own = [...headers].filter(
      ([name, value]) => !unstored.includes(name) && inherited.get(name) !== value,
    );
    const removed = [...inherited.keys()].filter((name) => !headers.has(name));
    this.#head = {
      draft: { ...life, vary, removed, headers: own },
      groups,
      length: headers.get("content-length"),
      compress: settings.gzip && isCompressible(headers),
    };
  }

  /** Judges the headers as they were really sent: earlier middleware may add a cookie at the last moment. */
  confirm(sent: Fields): void {
    if (!isShareable(sent, this.#place.audience)) this.stop("refused");
    const vary = this.#head?.draft.vary;
    // An encoding that is applied after the filter is no part of what it stores.
    vary?.push(...varyOf(sent).filter((name) => name !== "accept-encoding" && !vary.includes(name)));
  }

  /** Keeps `chunk`, which the caller must not change afterwards. */
  add(chunk: Uint8Array): void {
    if (!this.isActive) return;
    this.#size += chunk.length;
    if (this.#size > this.#settings.maxBodyBytes) this.stop("refused");
    else this.#chunks.push(chunk);
  }

  /** The body has ended. */
  finish(): void {
    if (!this.isActive) return;
    const head = this.#head;
    if (head === undefined || Number(head.length ?? this.#size) !== this.#size) {
      this.stop("failed");
      return;
    }
    const { draft, groups, compress } = head;
    const body = plain(Buffer.concat(this.#chunks));
    const variant = variantOf(draft.vary, this.#request);
    const zipping = compress && body.length >= LEAST_GZIP_BYTES ? smallerGzip(body) : Promise.resolve(null);
    this.stop(zipping.then((gzipped) => ({ response: { ...draft, variant, body, gzipped }, groups })));
  }

  /** Settles the outcome, unless it is settled. */
  stop(outcome: Outcome | Promise<Outcome>): void {
    clearTimeout(this.#timer);
    this.#resolve?.(outcome);
    this.#resolve = undefined;
    this.#chunks = [];
  }

  #providedGroups(headers: Fields): readonly string[] {
    const { groups = [] } = this.#settings;
    if (typeof groups !== "function") return groups;
    const given = groups(this.#incoming.request, { status: 200, headers: new Headers([...headers]) });
    if (!isStrings(given)) throw invalid("The result of groups", "an array of strings", given);
    return given;
  }
}

function plain({ buffer, byteOffset, length }: Uint8Array): Uint8Array {
  return new Uint8Array(buffer, byteOffset, length);
}

function smallerGzip(body: Uint8Array): Promise<Uint8Array | null> {
  return new Promise((resolve) => {
    gzip(body, (error, zipped) => resolve(error || zipped.length >= body.length ? null : plain(zipped)));
  });
}
