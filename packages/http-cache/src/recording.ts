import { Buffer } from "node:buffer";
import { gzip } from "node:zlib";
import { wrongType } from "@concurrent-maps/core/internal";
import { decorate, isCompressible, withdraw } from "./decorate.ts";
import { endOf, lifeOf } from "./freshness.ts";
import { DECISIVE, editsOf } from "./front.ts";
import { aliasGroup, pathInName, resourceGroups, urlOf } from "./groups.ts";
import { CONDITIONS, type Fields, isNotModified, joinLists, namesOf } from "./headers.ts";
import type { Incoming } from "./incoming.ts";
import { type Place, variantOf } from "./keys.ts";
import { isStrings, type Settings } from "./options.ts";
import { isCacheable, isReplayable, isShareable, isStorableStatus, varyOf } from "./policy.ts";
import type { Reply, Reviewer } from "./reply.ts";
import { conditionsFor, freshened } from "./revalidation.ts";
import type { BodyForm, StoredResponse } from "./stored.ts";

/** Smaller bodies gain less from gzip than its headers cost. */
const LEAST_GZIP_BYTES = 256;
/** What RFC 5861 calls an error. */
const ERRORS = [500, 502, 503, 504];
const ENDS = ["expires", "whileRevalidate", "ifError"] as const;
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

/** The load that a recording is for. */
export interface Turn {
  readonly place: Place;
  /** How long the response may take. */
  readonly limit: number;
  /** False if the last response could not be stored. */
  readonly isHopeful: boolean;
  /** The same variant's response that this one replaces, if that has expired or is out of this URL's reach. */
  readonly outdated: StoredResponse | undefined;
  /** Under a provided key, the `path` of the response that this one replaces, if there is one. */
  readonly lastPath: string | null | undefined;
  /** Whether there is a stale response in use, which only one that is known to be unfit to store may remove. */
  readonly keepsStale: boolean;
  /** Whether its request has been given a stale response, so that this one is for the cache alone. */
  readonly isRefresh: boolean;
  /** The stale reply that may now be sent in place of an error, if there is one. */
  fallback(): Reply | undefined;
  /** Removes what was stored. */
  retract(): void;
}

interface Head {
  draft: Omit<Required<StoredResponse>, "body" | "form" | "gzipped" | "variant">;
  readonly groups: string[];
  /** The headers as they left the filter, and when. */
  readonly decorated: Fields;
  readonly time: number;
}

/** For each filter, the names that code in front of it has added to `Vary` too late for a response to be stored. */
const lateVary = new WeakMap<object, string[]>();

/** A stale reply, and the recording for a run of the handler that is to follow it. */
export class Refresh<R> {
  readonly reply: Reply;
  readonly recording: Recording<R>;

  constructor(reply: Reply, recording: Recording<R>) {
    this.reply = reply;
    this.recording = recording;
  }
}

/** A copy of one response, taken on its way to its client. Other requests wait for the outcome, so it has a deadline. */
export class Recording<R> implements Reviewer {
  readonly outcome: Promise<Outcome>;
  /**
   * The conditions that the handler is to see in place of the request's, if any: its 304 to the client's could not
   * be stored. They are empty unless an expired response is being revalidated.
   */
  readonly conditions: Fields | undefined;
  readonly #settings: Settings<R>;
  readonly #incoming: Incoming<R>;
  readonly #turn: Turn;
  readonly #request: Fields;
  readonly #timer: ReturnType<typeof setTimeout>;
  #resolve!: (outcome: Outcome | Promise<Outcome>) => void;
  #state: "active" | "kept" | "dropped" = "active";
  #head: Head | undefined;
  #chunks: Uint8Array[] = [];
  #size = 0;
  #fallback: Reply | undefined;
  #followed: { reply: Reply; sent: () => Fields } | undefined;

  constructor(settings: Settings<R>, incoming: Incoming<R>, turn: Turn) {
    this.#settings = settings;
    this.#incoming = incoming;
    this.#turn = turn;
    this.#request = incoming.copyHeaders();
    const own: Fields = settings.standard && turn.outdated ? conditionsFor(turn.outdated) : new Map();
    const hides = turn.isHopeful && CONDITIONS.some((name) => this.#request.has(name));
    this.conditions = hides || own.size > 0 ? own : undefined;
    this.outcome = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#timer = setTimeout(() => this.stop(turn.keepsStale ? "failed" : "refused"), turn.limit);
  }

  get isActive(): boolean {
    return this.#state === "active";
  }

  /** Whether a stale reply has taken the place of an error. */
  get hasFallenBack(): boolean {
    return this.#fallback !== undefined;
  }

  get isRefresh(): boolean {
    return this.#turn.isRefresh;
  }

  /** If this status is an error that a stale reply may stand in for, gives up the recording and returns that. */
  fallback(status: number): Reply | undefined {
    if (!ERRORS.includes(status)) return undefined;
    try {
      this.#fallback ??= this.#turn.fallback();
    } catch (error) {
      this.failWith(error);
    }
    if (this.#fallback !== undefined) this.stop("failed");
    return this.#fallback;
  }

  /**
   * Code in front of the filter does not see a refresh. What it did to the stale `reply`, which has been `sent` with
   * other headers, it is taken to do to the new response.
   */
  follow(reply: Reply, sent: () => Fields): void {
    this.#followed = { reply, sent };
  }

  /** If the response is a 304 to the filter's own conditions, the 200 that it stands for. Treat it as the handler's. */
  revive(status: number, headers: Fields): { headers: Fields; body: Uint8Array; form: BodyForm } | undefined {
    const { outdated } = this.#turn;
    if (status !== 304 || outdated === undefined || !this.conditions?.size) return undefined;
    const { body, form = "bytes" } = outdated;
    return { headers: freshened(outdated, headers, this.#incoming.front), body, form };
  }

  /** Whether the conditions that were kept from the handler make its response a 304. Ask before `begin`. */
  isNotModified(status: number, headers: Fields): boolean {
    if (this.conditions === undefined || this.#settings.fragment || this.isRefresh) return false;
    return status === 200 && isNotModified(this.#request, headers, this.#settings.cache.now());
  }

  /** Judges the response by its head, and if it is to be stored, changes `headers` to those that it is sent with. */
  begin(status: number, headers: Fields, statusText = ""): void {
    if (!this.isActive) return;
    const settings = this.#settings;
    const { request, front } = this.#incoming;
    const time = settings.cache.now();
    const life = lifeOf(settings, status, headers, time);
    const storable =
      endOf(life) > time &&
      // An error must not replace a response that can still be served.
      !(this.isRefresh && status >= 500) &&
      isStorableStatus(status, headers) &&
      isShareable(headers, this.#turn.place.audience) &&
      isReplayable(this.#request, headers, settings.maxBodyBytes) &&
      isCacheable(settings, request, status, headers);
    if (!storable) {
      this.stop(status >= 500 ? "failed" : "refused");
      return;
    }
    const { groups, path } = this.#groupsOf(status, headers);
    const vary = [...new Set([...varyOf(headers), ...(lateVary.get(settings) ?? [])])];
    const originals = decorate(settings, status, headers, life);
    const edits = editsOf(front, headers, [...UNSTORED, ...namesOf(headers.get("connection"))]);
    const draft = { ...life, ...edits, status, statusText, originals, vary, path, passUntil: 0 as const };
    this.#head = { draft, groups, decorated: new Map(headers), time };
  }

  review(given: Fields): void {
    const head = this.#head;
    if (head === undefined) return;
    const { draft, decorated, time } = head;
    const sent = this.#withFollowed(given);
    // An encoding that is applied after the filter is no part of what it stores.
    const vary = varyOf(sent).filter((name) => name !== "accept-encoding" && !draft.vary.includes(name));
    const isRetimed = ["cache-control", "expires"].some((name) => sent.get(name) !== decorated.get(name));
    const life = isRetimed ? lifeOf(this.#settings, draft.status, sent, time) : draft;
    const sooner = ENDS.filter((end) => life[end] < draft[end]).map((end) => [end, life[end]]);
    if (endOf(life) <= time || !isShareable(sent, this.#turn.place.audience)) this.#drop();
    else if (this.isActive) {
      head.draft = { ...draft, ...Object.fromEntries(sooner), vary: [...draft.vary, ...vary] };
    } else if (this.#state === "kept" && (vary.length > 0 || sooner.length > 0)) {
      lateVary.set(this.#settings, [...new Set([...(lateVary.get(this.#settings) ?? []), ...vary])]);
      this.#drop();
    }
    if (this.#state === "dropped") withdraw(given, decorated, draft.originals);
  }

  /** Keeps `chunk`, which the caller must not change afterwards. */
  add(chunk: Uint8Array): void {
    if (!this.isActive) return;
    this.#size += chunk.length;
    if (this.#size > this.#settings.maxBodyBytes) this.stop("refused");
    else this.#chunks.push(chunk);
  }

  /** The body has ended, and the headers have been reviewed. */
  finish(form: BodyForm = "bytes"): void {
    if (!this.isActive) return;
    const head = this.#head;
    if (head === undefined || Number(head.decorated.get("content-length") ?? this.#size) !== this.#size) {
      this.stop("failed");
      return;
    }
    const { draft, groups, decorated } = head;
    const body = plain(Buffer.concat(this.#chunks));
    const variant = variantOf(draft.vary, this.#request);
    const compress = this.#settings.gzip && body.length >= LEAST_GZIP_BYTES && isCompressible(decorated);
    const zipping = compress ? smallerGzip(body) : Promise.resolve(null);
    const outcome = zipping.then((gzipped) => ({
      response: { ...draft, variant, body, form, gzipped },
      groups,
    }));
    this.#settle("kept", outcome);
  }

  /** Gives up, unless the outcome is settled. */
  stop(outcome: "refused" | "failed"): void {
    if (this.isActive) this.#settle("dropped", outcome);
  }

  /** Gives up over an error that cannot be thrown: deep in a stream's callback, it would end the process. */
  stopFor(error: unknown): void {
    console.error("A response could not be cached:", error);
    this.stop("refused");
  }

  /** Gives up over the handler's error, which no client will see. */
  failWith(error: unknown): void {
    console.error("A stale response was served, and could not be replaced:", error);
    this.stop("failed");
  }

  #withFollowed(headers: Fields): Fields {
    if (this.#followed === undefined) return headers;
    const { reply, sent } = this.#followed;
    const result = new Map(headers);
    for (const [name, value] of sent()) {
      if (value === reply.headers.get(name) || ![...DECISIVE, "expires"].includes(name)) continue;
      // Joined, so that a prohibition of the handler's stays.
      result.set(name, name === "expires" ? value : joinLists(result.get(name), value));
    }
    return result;
  }

  #settle(state: "kept" | "dropped", outcome: Outcome | Promise<Outcome>): void {
    clearTimeout(this.#timer);
    this.#state = state;
    this.#chunks = [];
    this.#resolve(outcome);
  }

  #drop(): void {
    if (this.#state === "kept") this.#turn.retract();
    this.#settle("dropped", "refused");
  }

  #groupsOf(status: number, headers: Fields): { groups: string[]; path: string | null } {
    const { groups: provider = [] } = this.#settings;
    const provided =
      typeof provider === "function"
        ? provider(this.#incoming.request, { status, headers: new Headers([...headers]) })
        : provider;
    if (!isStrings(provided)) throw wrongType("The result of groups", "an array of strings", provided);
    const { place, lastPath } = this.#turn;
    const url = urlOf(this.#incoming);
    const groups = [...resourceGroups(url, place.name), ...provided];
    if (place.name === undefined) return { groups, path: null };
    const own = pathInName(url, place.name);
    // A response that a second path has asked for belongs to no one path.
    const path = lastPath === undefined || lastPath === own ? own : null;
    return { groups: [...groups, aliasGroup(url, path)], path };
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
