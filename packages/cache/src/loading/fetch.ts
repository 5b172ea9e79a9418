import { RecursiveUpdateError } from "@concurrent-maps/core";
import { bare, checkCallOptions, type Packed } from "@concurrent-maps/core/internal";
import { background } from "@concurrent-maps/core/internal/tables";
import type { Engine } from "../engine/engine.ts";
import { describeEntry, touch, tryUse } from "../engine/read.ts";
import { entryFor, write } from "../engine/write.ts";
import type { EntryCodecs } from "../entries/codecs.ts";
import { deadline, type Found } from "../entries/entry.ts";
import { HITS, LOAD_FAILURES, LOADS, MISSES, STALE_HITS } from "../memory/layout.ts";
import type { Outcome } from "../memory/outcomes.ts";
import { ENTRY } from "../options.ts";
import type { EntryOptions, FetchOptions, LoadContext, StaleWindows } from "../types.ts";
import { abortable } from "./abortable.ts";

/** A refresh may take one `lockTimeout` however short the window, and this many however long. */
const MOST_TIMEOUTS = 30;

/** One call of `fetch`. */
export interface Request<K, V> {
  readonly engine: Engine;
  readonly codecs: EntryCodecs<K, V>;
  readonly key: Packed;
  readonly options: FetchOptions<K, V>;
  readonly load: (context: LoadContext<V>) => unknown;
}

/**
 * Counts as one hit, stale hit or miss.
 *
 * A load that was under way when this call began may have looked too early, so if it stores nothing one of its waiters
 * loads again. That load began after all their calls did, so its answer is theirs, whatever it is.
 */
export async function fetchValue<K, V>(request: Request<K, V>): Promise<V | undefined> {
  const { engine, codecs, key, options } = request;
  const { tier, claims, memory } = engine;
  let [firstAwaited, awaited] = [0, 0];
  while (true) {
    options.signal?.throwIfAborted();
    const first = awaited === 0;
    const found = tier.read(key);
    // The result that this call waited for is new enough for it, whatever its `maxAge`.
    const justLoaded = !first && found?.stamp === awaited && !found.flushed;
    if (justLoaded) touch(engine, key, found);
    if (found !== undefined && (justLoaded || tryUse(engine, codecs, key, found, options))) {
      if (first) memory.count(HITS);
      return codecs.valueOf(found);
    }

    const revalidates = found !== undefined && mayRevalidate(request, found);
    const claim = claims.take(key);
    if (revalidates && claim > 0) revalidate(request, claim, found);
    if (
      revalidates ||
      (claim < 0 && found !== undefined && !(options.blocking ?? engine.settings.blocking))
    ) {
      if (first) memory.count(STALE_HITS);
      return codecs.valueOf(found);
    }
    if (first) memory.count(MISSES);
    if (claim > 0) return loadClaimed(request, claim, found);

    awaited = -claim;
    firstAwaited ||= awaited;
    if (engine.loading.includes(awaited)) {
      throw new RecursiveUpdateError("A loader may not fetch the key that it is loading");
    }
    const outcome = await claims.wait(key, awaited, (ended) => abortable(ended, options.signal));
    const stale = outcome?.failed ? staleAfterError(request) : undefined;
    if (stale !== undefined) return stale;
    if (outcome === undefined || awaited === firstAwaited) continue;
    if (outcome.failed) throw outcome.error;
    return undefined;
  }
}

/** How long ago an entry expired for this call, if that is within one of its stale windows. A flush ends them. */
function ageWithin<K, V>(
  { engine, options }: Request<K, V>,
  found: Found,
  name: keyof StaleWindows,
): number | undefined {
  const window = options[name] ?? found[name];
  if (window === 0 || found.flushed) return undefined;
  const age = engine.now() - Math.min(deadline(found), found.created + (options.maxAge ?? Infinity));
  return age < window ? age : undefined;
}

/** A call whose own policy refuses the entry is not given it. */
function mayRevalidate<K, V>(request: Request<K, V>, found: Found): boolean {
  const { engine, codecs, key, options } = request;
  const expired = (ageWithin(request, found, "staleWhileRevalidate") ?? -1) >= 0;
  return expired && !options.needsRefresh?.(describeEntry(engine, codecs, key, found));
}

/**
 * The load is nobody's in particular, so no caller's signal ends it and no caller hears of its failure. It is given up
 * when the entry's window closes, as callers would then wait for it.
 */
function revalidate<K, V>(request: Request<K, V>, claim: number, stale: Found): void {
  const { engine } = request;
  const { lockTimeout } = engine.settings;
  const window = request.options.staleWhileRevalidate ?? stale.staleWhileRevalidate;
  const left = window - (ageWithin(request, stale, "staleWhileRevalidate") ?? window);
  const limit = Math.min(Math.max(left || 0, lockTimeout), MOST_TIMEOUTS * lockTimeout);
  const controller = new AbortController();
  const giveUp = () =>
    controller.abort(
      new DOMException(`A background refresh took more than ${Math.round(limit)} ms`, "TimeoutError"),
    );
  const timer = background(giveUp, limit);
  engine.retain();
  loadClaimed(
    { ...request, options: Object.assign(bare<object>(), request.options, { signal: controller.signal }) },
    claim,
    stale,
    true,
  )
    .catch((error) => engine.events.report(error))
    .finally(() => {
      clearTimeout(timer);
      engine.release();
    });
}

/** The value to give in place of an error, if there is one. The call was counted as a miss. */
function staleAfterError<K, V>(request: Request<K, V>): V | undefined {
  const { engine, codecs, key } = request;
  const { tier, memory } = engine;
  const found = tier.read(key);
  if (found === undefined || ageWithin(request, found, "staleIfError") === undefined) return undefined;
  memory.count(MISSES, -1);
  memory.count(STALE_HITS);
  return codecs.valueOf(found);
}

async function loadClaimed<K, V>(
  request: Request<K, V>,
  claim: number,
  judged: Found | undefined,
  inBackground = false,
): Promise<V | undefined> {
  const { engine, codecs, key, options } = request;
  let outcome: Outcome | undefined;
  try {
    // Another thread may have stored the key between the read and the claim.
    const found = engine.tier.readSettled(key);
    const changed = !judged?.stamp || judged.stamp !== found?.stamp;
    if (found !== undefined && changed && tryUse(engine, codecs, key, found, options))
      return codecs.valueOf(found);

    engine.memory.count(LOADS);
    let entryOptions: EntryOptions = options;
    const context = contextFor(request, found, (changes) => {
      entryOptions = Object.assign(bare<object>(), entryOptions, checkCallOptions(changes, ENTRY));
    });
    try {
      const value = (await abortable(start(request, claim, context), options.signal)) as V | undefined;
      if (value === undefined) outcome = { failed: false };
      else write(engine, key, entryFor(engine, codecs.pack(value), entryOptions), claim);
      return value;
    } catch (error) {
      engine.memory.count(LOAD_FAILURES);
      // An abort is this caller's alone, and says nothing of the source.
      if (options.signal?.aborted) throw error;
      outcome = { failed: true, error };
      const stale = inBackground ? undefined : staleAfterError(request);
      if (stale === undefined) throw error;
      engine.events.emit("error", error);
      return stale;
    }
  } finally {
    engine.claims.release(key, claim, outcome);
  }
}

function start<K, V>(request: Request<K, V>, claim: number, context: LoadContext<V>): unknown {
  const { loading } = request.engine;
  loading.push(claim);
  try {
    return request.load(context);
  } finally {
    loading.pop();
  }
}

function contextFor<K, V>(
  { codecs, options }: Request<K, V>,
  stale: Found | undefined,
  setOptions: (changes: EntryOptions) => void,
): LoadContext<V> {
  let { signal } = options;
  return {
    get signal() {
      signal ??= new AbortController().signal;
      return signal;
    },
    get stale() {
      return stale && codecs.valueOf(stale);
    },
    setOptions,
  };
}
