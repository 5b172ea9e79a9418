import { type Codec, describeType } from "../codec/codec.ts";
import type { Settings } from "../heap/memory.ts";
import { optional, readOptions } from "../objects.ts";
import type { SnapshotHeader } from "../snapshot/format.ts";
import type { TableKind } from "./table.ts";

/** The codecs of a map. Functions cannot cross threads, so each thread passes them to `attach`. */
export interface Codecs<K, V> {
  /** Encodes every key. Needed for keys other than strings, numbers, bigints, booleans and `Uint8Array`s. */
  keyCodec?: Codec<K> | undefined;
  /** Encodes every value, in place of the built-in structured copy. */
  valueCodec?: Codec<V> | undefined;
}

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

const CODEC_NAMES = ["keyCodec", "valueCodec"] as const;
const NUMBER_RULES = {
  initialCapacity: [(n: number) => Number.isInteger(n) && n >= 0, "a whole number, 0 or more"],
  loadFactor: [(n: number) => Number.isFinite(n) && n > 0, "a finite number above 0"],
  concurrencyLevel: [(n: number) => Number.isInteger(n) && n > 0, "a whole number, 1 or more"],
  maxBytes: [
    (n: number) => n >= MIN_BYTES && n <= MAX_BYTES,
    `from ${MIN_BYTES} (512 KiB) to ${MAX_BYTES} (4 GiB)`,
  ],
  lockTimeout: [(n: number) => n >= 0, "0 or more milliseconds"],
} as const;

function checkNames(options: unknown, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`Options must be an object, not ${describeType(options)}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(
      `Unknown option "${unknown}". The options are ${known.join(", ")}. ` +
        "(Entries are given as an iterable of [key, value], such as Object.entries(object).)",
    );
  }
}

/** Codecs that have been checked, with the names that they had then. */
export interface CheckedCodecs<K, V> extends Codecs<K, V> {
  readonly names: SnapshotHeader;
}

function nameOfCodec<T>(option: string, codec: Codec<T> | undefined): string | undefined {
  if (codec === undefined) return undefined;
  const name = codec?.name;
  if (typeof name === "string" && name !== "") {
    if (typeof codec.encode === "function" && typeof codec.decode === "function") return name;
  }
  throw new TypeError(
    `${option} must be { name, encode, decode }: a name that is not empty and two functions`,
  );
}

export function checkCodecs<K, V>(codecs: Codecs<K, V>): CheckedCodecs<K, V> {
  if (typeof codecs !== "object" || codecs === null) {
    throw new TypeError(`Codecs are given as { keyCodec, valueCodec }, not as ${describeType(codecs)}`);
  }
  const keyCodec = optional(codecs, "keyCodec");
  const valueCodec = optional(codecs, "valueCodec");
  const names = {
    keyCodec: nameOfCodec("keyCodec", keyCodec),
    valueCodec: nameOfCodec("valueCodec", valueCodec),
  };
  return { keyCodec, valueCodec, names };
}

type CodecNames = { readonly [Option in keyof SnapshotHeader]?: string | undefined };

/** Describes how the names of some codecs differ from those of the ones that wrote some data, if they do. */
export function codecMismatch(written: CodecNames, given: CodecNames): string | undefined {
  const option = CODEC_NAMES.find((name) => optional(written, name) !== given[name]);
  if (option === undefined) return undefined;
  const phrase = (name: string | undefined) =>
    name === undefined ? `no ${option}` : `the ${option} "${name}"`;
  return `was made with ${phrase(optional(written, option))}, but ${phrase(given[option])} was given`;
}

/** Reads each option once, so that what is used is what was checked. `options` is that reading. */
export function resolveOptions<K, V>(
  kind: TableKind,
  given: MapOptions<K, V>,
): { options: MapOptions<K, V>; codecs: CheckedCodecs<K, V>; settings: Settings; initialCapacity: number } {
  const known = [...Object.keys(NUMBER_RULES), ...CODEC_NAMES, ...(kind.extraOptions ?? [])];
  checkNames(given, known);
  const options = readOptions(given, known);
  const codecs = checkCodecs(options);
  for (const [name, [valid, rule]] of Object.entries(NUMBER_RULES)) {
    const value: unknown = options[name as keyof typeof NUMBER_RULES];
    if (value === undefined) continue;
    if (typeof value !== "number")
      throw new TypeError(`${name} must be a number, not ${describeType(value)}`);
    if (!valid(value)) throw new RangeError(`${name} must be ${rule}, not ${value}`);
  }
  return {
    options,
    codecs,
    settings: {
      maxBytes: options.maxBytes ?? MAX_BYTES,
      loadFactor: options.loadFactor ?? DEFAULT_LOAD_FACTOR,
      lockTimeout: options.lockTimeout ?? DEFAULT_LOCK_TIMEOUT,
    },
    initialCapacity: Math.max(options.initialCapacity ?? 0, options.concurrencyLevel ?? 0),
  };
}
