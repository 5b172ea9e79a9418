import { RecursiveUpdateError } from "@concurrent-maps/core";
import type { Packed } from "@concurrent-maps/core/internal";
import type { Engine } from "../engine.ts";
import type { Found } from "../memory/memory-tier.ts";
import { checkEntryOptions } from "../options.ts";
import type { Reader } from "../reader.ts";
import { HITS, LOAD_FAILURES, LOADS, MISSES, STALE_HITS } from "../shared/layout.ts";
import type { EntryOptions, FetchOptions, LoadContext } from "../types.ts";

/** One call of `fetch`. */
export interface Request<K, V> {
  readonly engine: Engine;
  readonly reader: Reader<K, V>;
  readonly key: Packed;
  readonly options: FetchOptions<K, V>;
  readonly load: (context: LoadContext<V>) => unknown;
}

/** The loads whose loaders are on this thread's stack. */
const running: { engine: Engine; claim: number }[] = [];

/** Counts as one hit, stale hit or miss, by what it finds first. */
export async function fetchValue<K, V>(request: Request<K, V>): Promise<V | undefined> {
  const { engine, reader, key, options } = request;
  const { tier, claims, memory } = engine;
  let awaited = 0;
  while (true) {
    options.signal?.throwIfAborted();
    const first = awaited === 0;
    let found = tier.read(key);
    // The result that this call waited for is new enough for it, whatever its `maxAge`.
    const justLoaded = found?.head?.stamp === awaited && !found.flushed;
    if (found !== undefined && (justLoaded || reader.isFresh(key, found, options))) {
      if (first) memory.count(HITS);
      return reader.use(key, found);
    }

    const claim = claims.take(key);
    if (claim < 0 && found !== undefined && !(options.blocking ?? engine.settings.blocking)) {
      if (first) memory.count(STALE_HITS);
      return reader.valueOf(found);
    }
    if (first) memory.count(MISSES);
    if (claim < 0) {
      awaited = -claim;
      if (running.some((load) => load.engine === engine && load.claim === awaited)) {
        throw new RecursiveUpdateError("A loader may not fetch the key that it is loading");
      }
      await abortable(claims.wait(key, awaited), options.signal);
      continue;
    }

    try {
      // Another thread may have stored the key between the read and the claim.
      const judged = found?.head?.stamp;
      found = tier.readSettled(key);
      const changed = judged === undefined || judged !== found?.head?.stamp;
      if (found !== undefined && changed && reader.isFresh(key, found, options))
        return reader.use(key, found);
      return await load(request, claim, found);
    } finally {
      claims.release(key, claim);
    }
  }
}

async function load<K, V>(
  request: Request<K, V>,
  claim: number,
  stale: Found | undefined,
): Promise<V | undefined> {
  const { engine, reader, key, options } = request;
  let entryOptions: EntryOptions = options;
  let signal = options.signal;
  const context: LoadContext<V> = {
    get signal() {
      signal ??= new AbortController().signal;
      return signal;
    },
    get stale() {
      return stale === undefined ? undefined : reader.valueOf(stale);
    },
    setOptions(changes) {
      checkEntryOptions(changes);
      entryOptions = { ...entryOptions, ...changes };
    },
  };

  engine.memory.count(LOADS);
  try {
    let loading: unknown;
    running.push({ engine, claim });
    try {
      loading = request.load(context);
    } finally {
      running.pop();
    }
    const value = (await abortable(loading, options.signal)) as V | undefined;
    if (value !== undefined) engine.write(key, reader.pack(value), entryOptions, claim);
    return value;
  } catch (error) {
    engine.memory.count(LOAD_FAILURES);
    throw error;
  }
}

/** Settles as `work` does, or as soon as the signal aborts, even if the work pays it no heed. */
function abortable(work: unknown, signal: AbortSignal | undefined): unknown {
  if (signal === undefined) return work;
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    Promise.resolve(work)
      .then(resolve, reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
