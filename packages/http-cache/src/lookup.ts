import type { FetchOptions, LoadContext } from "@concurrent-maps/cache";
import { endOf, satisfiesClient } from "./freshness.ts";
import { fitsFront } from "./front.ts";
import { isOutOfReach } from "./groups.ts";
import { namesOf } from "./headers.ts";
import type { Incoming } from "./incoming.ts";
import { type Place, placeOf, variantOf } from "./keys.ts";
import type { Settings } from "./options.ts";
import { Recent } from "./recent.ts";
import { Recording, Refresh } from "./recording.ts";
import { Replies, type Reply } from "./reply.ts";
import { conditionsFor, REVALIDATION_TIME } from "./revalidation.ts";
import { keptStale, staleReply, type Visit, windowsOf } from "./stale.ts";
import { isPass, type Stored, type StoredResponse } from "./stored.ts";

/** Requests with these are the handler's to answer. */
const BYPASS_HEADERS = ["range", "if-match", "if-unmodified-since", "upgrade", "transfer-encoding"];
/** How long a pass lasts. It is renewed in its second half. */
const PASS_TIME = 120_000;
/** A response that varies by other headers each time would lead from key to key for ever. */
const MOST_HOPS = 4;

/** What a load fails with, for the cache to give its waiters the stale response. It may reach them in another thread. */
const HANDLER_FAILED = "The handler failed, so a stale response was served";
/** The cache's own windows are for its other entries. */
const NO_WINDOWS = { staleWhileRevalidate: 0, staleIfError: 0 };

const TAKE_OVER_PASS: FetchOptions<string, Stored> = {
  blocking: false,
  needsRefresh: ({ value }) => isPass(value),
};

/** Whether the cache could answer this request at all. */
export function isEligible<R>({ excludeMethods }: Settings<R>, incoming: Incoming<R>): boolean {
  const { method, headers } = incoming;
  if ((method !== "GET" && method !== "HEAD") || excludeMethods.includes(method)) return false;
  // The handler may read a body, which is in no key.
  if (incoming.hasUnannouncedBody || Number(headers.get("content-length") ?? 0) !== 0) return false;
  for (const name of BYPASS_HEADERS) if (headers.get(name)) return false;
  return true;
}

/** A reply from the cache, a recording for the handler's response, both, or `undefined` if it is to run unrecorded. */
export type Found<R> = Reply | Recording<R> | Refresh<R> | undefined;

/** Gives a fresh response at once, and anything else as a promise. */
export function lookUp<R>(settings: Settings<R>, incoming: Incoming<R>): Found<R> | Promise<Found<R>> {
  const place = placeOf(settings, incoming);
  if (place === undefined) return undefined;
  const { cache } = settings;
  const { headers } = incoming;
  // The first variant to be stored sits at the place's key, and says which headers lead to the others.
  for (let hop = 0, key = place.key; hop < MOST_HOPS; hop++) {
    const replies = Recent.of(cache).get(key);
    if (replies === undefined) break;
    const { stored } = replies;
    const variant = variantOf(stored.vary, headers);
    if (variant !== stored.variant) {
      key += ` ${variant}`;
      continue;
    }
    const now = cache.now();
    if (stored.expires <= now || isOutOfReach(stored, incoming)) break;
    if (settings.clientRefresh && !satisfiesClient(headers, stored, now)) break;
    return replies.to(settings, incoming, place.audience, now);
  }
  return search(settings, incoming, place);
}

/**
 * A request that waited is handed nothing by the one it waited for: it reads the cache like any other, so it can only
 * get what was fit to store, and only if it is for the same variant.
 */
async function search<R>(settings: Settings<R>, incoming: Incoming<R>, place: Place): Promise<Found<R>> {
  const { cache } = settings;
  const { headers } = incoming;
  const mayStore = incoming.method === "GET" && !namesOf(headers.get("cache-control")).includes("no-store");
  const visit = { settings, incoming, place, deadline: performance.now() + settings.maxWait };
  const isOwnVariant = ({ vary, variant }: StoredResponse) => variantOf(vary, headers) === variant;
  const isOutdated = (it: StoredResponse) =>
    (it.expires <= cache.now() || isOutOfReach(it, incoming)) && isOwnVariant(it);
  const isUnwanted = (it: StoredResponse) =>
    settings.clientRefresh && !satisfiesClient(headers, it, cache.now());

  const read = (key: string, outdated?: StoredResponse) => {
    // A policy costs a second decoding, so most reads go without.
    const needsRefresh =
      settings.clientRefresh || outdated !== undefined
        ? ({ value }: { value: Stored }) =>
            !isPass(value) && (isOutdated(value) ? outdated !== undefined : isUnwanted(value))
        : undefined;
    if (!mayStore) return cache.get(key, { needsRefresh });
    const mayFallBack =
      outdated !== undefined && (outdated.ifError ?? 0) > Math.max(outdated.expires, cache.now());
    const windows = mayFallBack ? { ...windowsOf(settings, key, outdated), staleWhileRevalidate: 0 } : {};
    return acquire(visit, key, { ...windows, blocking: true, needsRefresh }, outdated);
  };

  for (let hop = 0, key = place.key; hop < MOST_HOPS; hop++) {
    let found = await read(key);
    if (isResponse(found) && isOutdated(found)) {
      const reply = staleReply(visit, found, "whileRevalidate");
      if (reply !== undefined) {
        const options = { ...windowsOf(settings, key, found), blocking: false };
        const turn = mayStore && (await acquire(visit, key, options, found, true));
        return turn instanceof Recording ? new Refresh(reply, turn) : reply;
      }
      const { born } = found;
      found = await read(key, found);
      if (found === undefined) return unrecorded(visit, key);
      if (isResponse(found) && isOutdated(found)) {
        // The cache gives back the same response only if the load that this request waited for has failed.
        return (
          (found.born === born ? staleReply(visit, found, "ifError") : undefined) ?? unrecorded(visit, key)
        );
      }
    }
    if (found === undefined || found instanceof Recording) return found;
    if (isPass(found)) {
      // Nobody waits, but one request at a time is recorded in case the response has become cacheable.
      const turn = mayStore ? await acquire(visit, key, TAKE_OVER_PASS, found) : undefined;
      return turn instanceof Recording ? turn : undefined;
    }
    if (isOwnVariant(found)) {
      return isOutdated(found)
        ? undefined
        : new Replies(found).to(settings, incoming, place.audience, cache.now());
    }
    key += ` ${variantOf(found.vary, headers)}`;
  }
  return undefined;
}

function isResponse<R>(found: Stored | Recording<R> | undefined): found is StoredResponse {
  return found !== undefined && !(found instanceof Recording) && !isPass(found);
}

/** For a run of the handler that is not to be stored: a recording that has stopped, if only for its fallback. */
function unrecorded<R>(visit: Visit<R>, key: string): Recording<R> | undefined {
  const { settings, incoming, place } = visit;
  if (keptStale(settings, key) === undefined) return undefined;
  const recording = new Recording(settings, incoming, {
    place,
    limit: 0,
    isHopeful: false,
    outdated: undefined,
    lastPath: undefined,
    keepsStale: true,
    isRefresh: false,
    fallback: () => staleReply(visit, keptStale(settings, key), "ifError"),
    retract() {},
  });
  recording.stop("refused");
  return recording;
}

/** The key's entry, or a recording if it falls to this request to load it, or `undefined` at the deadline. */
function acquire<R>(
  visit: Visit<R>,
  key: string,
  options: FetchOptions<string, Stored>,
  replaced?: Stored,
  isRefresh = false,
): Promise<Stored | Recording<R> | undefined> {
  const { settings, incoming, place, deadline } = visit;
  const { cache, maxWait } = settings;
  const pass = replaced !== undefined && isPass(replaced) ? replaced : undefined;
  const outdated = isResponse(replaced) && fitsFront(replaced, incoming.front) ? replaced : undefined;
  return new Promise((resolve, reject) => {
    let state: "asking" | "waiting" | "loading" | "gone" = "asking";
    const timer = setTimeout(
      () => {
        state = "gone";
        resolve(undefined);
      },
      Math.max(0, deadline - performance.now()),
    );

    const load = async (_key: string, context: LoadContext<Stored>): Promise<Stored | undefined> => {
      if (state === "gone") return undefined;
      clearTimeout(timer);
      const isFirstTry = state === "asking" && pass === undefined;
      const keepsStale = isResponse(replaced) && keptStale(settings, key) !== undefined;
      // Behind a pass nobody is waiting, and a pass must not take a stale response's place: a slow one has time.
      const limit = pass === undefined && !keepsStale ? maxWait : Math.max(maxWait, PASS_TIME / 2);
      const last = place.name === undefined ? undefined : context.stale;
      const recording = new Recording(settings, incoming, {
        place,
        limit,
        isHopeful: pass === undefined,
        // A flush during the wait rules out revalidation, which a validator in whole seconds could wrongly pass.
        outdated: outdated !== undefined && cache.peek(key)?.stale === false ? outdated : undefined,
        lastPath: isResponse(last) ? last.path : undefined,
        keepsStale,
        isRefresh,
        fallback: () => (keepsStale ? staleReply(visit, keptStale(settings, key), "ifError") : undefined),
        retract: () => leavePass(settings, key),
      });
      state = "loading";
      resolve(recording);

      const outcome = await recording.outcome;
      const now = cache.now();
      if (typeof outcome === "object" && endOf(outcome.response) > now) {
        const { response, groups } = outcome;
        const spare = settings.standard && conditionsFor(response).size > 0 ? REVALIDATION_TIME : 0;
        context.setOptions({
          ...NO_WINDOWS,
          ttl: Math.max(endOf(response), response.expires + spare) - now,
          groups,
        });
        return response;
      }
      if (recording.hasFallenBack && !isRefresh) throw new Error(HANDLER_FAILED);
      // After one failure a single waiter tries again. After two, they all go at once.
      if (outcome === "failed" && (isFirstTry || keptStale(settings, key))) return undefined;
      if (pass !== undefined && pass.passUntil - now > PASS_TIME / 2) return undefined;
      // A pass joins no group: a flush would send its waiters back into the queue.
      context.setOptions({ ...NO_WINDOWS, ttl: PASS_TIME });
      return { passUntil: now + PASS_TIME };
    };

    cache.fetch(key, load, { ...NO_WINDOWS, ...options }).then(
      (found) => {
        clearTimeout(timer);
        resolve(found);
      },
      (error) => {
        clearTimeout(timer);
        if (error?.message === HANDLER_FAILED) resolve(undefined);
        else if (state === "loading") giveUpStoring(settings, key, error);
        // The load that this request waited for could not be stored, which is no fault of this request.
        else if (state === "waiting" && error instanceof RangeError) resolve(undefined);
        else reject(error);
      },
    );
    if (state === "asking") state = "waiting";
  });
}

/** The client has its response by now, so there is nobody to throw to. */
function giveUpStoring<R>(settings: Settings<R>, key: string, error: unknown): void {
  // A response that is larger than the whole cache is no more an error than one over `maxBodyBytes`.
  if (!(error instanceof RangeError)) console.error("A response could not be cached:", error);
  leavePass(settings, key);
}

/** Replaces the key's entry, and beats a load that is under way. */
function leavePass<R>({ cache }: Settings<R>, key: string): void {
  try {
    cache.set(key, { passUntil: cache.now() + PASS_TIME }, { ttl: PASS_TIME });
  } catch {
    // The cache takes no writes. Waiting requests are still bound by `maxWait`.
  }
}
