import type { FixedOptions } from "../backing/shareable.ts";
import { checkOptions } from "../checks/options.ts";
import * as is from "../checks/rules.ts";
import { type CheckedCodecs, type Codecs, checkCodecs } from "../codec/custom.ts";
import type { Table, TableKind } from "../table/table.ts";

/** The options that every map takes. */
export interface MapOptions<K, V> extends Codecs<K, V> {
  /** How many entries fit before the table first grows. */
  initialCapacity?: number | undefined;
  /** How full the table gets before it grows. Default 0.75; each kind of map keeps it within a workable range. */
  loadFactor?: number | undefined;
  /** How many threads are expected to write. As in Java, only a lower bound on `initialCapacity`. */
  concurrencyLevel?: number | undefined;
  /** The most shared memory the map may take, from 512 KiB to the default, 4 GiB. */
  maxBytes?: number | undefined;
  /** Milliseconds that a writer waits for a held key or lock before taking it over. Default 10,000. */
  lockTimeout?: number | undefined;
}

const MIN_BYTES = 512 * 1024;
const MAX_BYTES = 4 * 1024 ** 3;
const DEFAULT_LOAD_FACTOR = 0.75;
const DEFAULT_LOCK_TIMEOUT = 10_000;

const HINT = " (Entries are given as an iterable of [key, value], such as Object.entries(object).)";
const RULES = {
  initialCapacity: is.number("a whole number, 0 or more", (n) => Number.isInteger(n) && n >= 0),
  loadFactor: is.number("a finite number above 0", (n) => Number.isFinite(n) && n > 0),
  concurrencyLevel: is.number("a whole number, 1 or more", (n) => Number.isInteger(n) && n > 0),
  maxBytes: is.number(
    `from ${MIN_BYTES} (512 KiB) to ${MAX_BYTES} (4 GiB)`,
    (n) => n >= MIN_BYTES && n <= MAX_BYTES,
  ),
  lockTimeout: is.number("0 or more milliseconds", (n) => n >= 0),
  keyCodec: is.anything,
  valueCodec: is.anything,
};

/** Checks a map's options, and fills in the defaults. `create` makes an empty table with them. */
export function resolveOptions<K, V>(
  kind: TableKind,
  given: MapOptions<K, V>,
): { codecs: CheckedCodecs<K, V>; fixed: FixedOptions; create(): Table } {
  const options = checkOptions(given, { ...RULES, ...kind.rules }, "", HINT);
  const codecs = checkCodecs(options);
  const {
    maxBytes = MAX_BYTES,
    loadFactor = DEFAULT_LOAD_FACTOR,
    lockTimeout = DEFAULT_LOCK_TIMEOUT,
  } = options;
  const settings = { maxBytes, loadFactor, lockTimeout };
  const extras = { ...kind.defaults };
  for (const name of Object.keys(extras)) extras[name] = Reflect.get(options, name) ?? extras[name];
  const capacity = Math.max(options.initialCapacity ?? 0, options.concurrencyLevel ?? 0);
  return {
    codecs,
    fixed: { ...codecs.names, ...settings, ...extras },
    create: () => kind.create(settings, capacity, extras),
  };
}
