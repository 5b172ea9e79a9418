// Copies of `get` and `set` that go straight to one instance of the kernel. Core's table/shortcuts.ts says why they are
// closures, and why they capture their constants and reach their slow paths by `call`.

import { unpack } from "@concurrent-maps/core/internal";
import { MISSES, NOT_PUT, PUT_AND_SWEEP_DUE } from "../memory/layout.ts";
import { MISSING } from "../memory/quick.ts";
import type { Engine } from "./engine.ts";

interface Receiver {
  readonly engine: Engine | undefined;
  readonly constructor: { readonly prototype: Shortcuts };
}

export interface Shortcuts {
  get(this: Receiver, key: unknown, options?: unknown): unknown;
  set(this: Receiver, key: unknown, value: unknown, options?: unknown): unknown;
}

/** The shortcuts that a cache with these settings can take. `usual` has the library's own methods. */
export function shortcutsFor(engine: Engine, usual: Shortcuts): Partial<Shortcuts> {
  const { settings, table, memory, events, sweeper, updates } = engine;
  if (engine.clock || engine.tier !== memory || settings.keyCodec || settings.valueCodec) return {};
  const { get, set } = usual;
  const { hit, put: store } = table;
  const { count } = table.kernel;
  const [missing, misses, notPut, sweepDue, decode] = [MISSING, MISSES, NOT_PUT, PUT_AND_SWEEP_DUE, unpack];
  const { ttl } = settings;

  const shortcuts: Shortcuts = {
    get(key, options) {
      const inherited = this.constructor.prototype.get;
      if (this.engine !== engine || inherited !== get) return inherited.call(this, key, options);
      if (options !== undefined || (typeof key !== "string" && typeof key !== "number")) {
        return get.call(this, key, options);
      }
      const value = hit(key, true);
      if (value === missing) return void count(misses, 1);
      if (value === undefined) return get.call(this, key);
      return typeof value === "object" && value !== null ? decode.call(undefined, value, undefined) : value;
    },

    set(key, value, options) {
      const inherited = this.constructor.prototype.set;
      if (this.engine !== engine || inherited !== set) return inherited.call(this, key, value, options);
      const isPlain =
        options === undefined &&
        events.silent &&
        updates.length === 0 &&
        (typeof key === "string" || typeof key === "number") &&
        (typeof value === "string" || typeof value === "number");
      const outcome = isPlain ? store(key, value, Date.now(), ttl) : notPut;
      if (outcome === notPut) return set.call(this, key, value, options);
      if (outcome === sweepDue) sweeper.sweepSome();
      return this;
    },
  };
  const { tti, cron, staleWhileRevalidate, staleIfError, broadcast } = settings;
  const hasPlainWrites =
    tti === Infinity && cron === undefined && !staleWhileRevalidate && !staleIfError && !broadcast;
  return hasPlainWrites ? shortcuts : { get: shortcuts.get };
}
