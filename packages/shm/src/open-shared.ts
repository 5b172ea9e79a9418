import { setTimeout as sleep } from "node:timers/promises";
import type { MapOptions } from "@concurrent-maps/core";
import { describeType, type Factory, factoryOf, optional, wrongValue } from "@concurrent-maps/core/internal";
import { contractOf } from "./contract.ts";
import { tryToEnter } from "./enter.ts";
import { Folder } from "./folder.ts";
import { checkPermissions } from "./permissions.ts";
import { whyUnsupported } from "./platform.ts";
import { openPrivate } from "./private.ts";
import { System } from "./system.ts";

/** A class's own options, with `maxBytes` required. */
export type SharedOptions<Options> = NonNullable<Options> & {
  /** The most shared memory that it may take. The filesystem gives it as it is needed. */
  maxBytes: number;
  /**
   * What to do where processes cannot share memory, as on Windows. With `"private"`, each process gets a map of its
   * own, and one warning. Default: `"refuse"`.
   */
  ifUnsupported?: "refuse" | "private" | undefined;
};

/** Making the largest table takes a few seconds. Only a process that is stopped keeps the mutex for this long. */
const MUTEX_TIMEOUT_MS = 30_000;
/** A process that is ending can seem to have a name open for a moment after it has removed the files. */
const REMOVED_TIMEOUT_MS = 3000;
const LONGEST_PAUSE_MS = 10;

type Options = Partial<SharedOptions<object>>;

let system: System | undefined;

function factoryFor(someClass: unknown, name: unknown, options: unknown): Factory<unknown> {
  if (typeof name !== "string" || name === "") {
    throw new TypeError(
      `openShared() needs a name, not ${name === "" ? "an empty string" : describeType(name)}`,
    );
  }
  if (
    typeof options !== "object" ||
    options === null ||
    optional(options as Options, "maxBytes") === undefined
  ) {
    throw new TypeError("openShared() needs options with maxBytes, the most shared memory that may be taken");
  }
  // The class would refuse an option that it does not know.
  const { ifUnsupported: _, ...descriptors } = Object.getOwnPropertyDescriptors(
    options,
  ) as PropertyDescriptorMap;
  const factory = factoryOf(
    someClass as { prototype: unknown },
    Object.create(Object.getPrototypeOf(options), descriptors),
  );
  if (factory !== undefined) return factory;
  const given = typeof someClass === "function" ? someClass.name || "this class" : describeType(someClass);
  throw new TypeError(
    `openShared() cannot open ${given}. It takes the class of a map, key set or cache, not a subclass, from the ` +
      "same release of concurrent-maps as itself.",
  );
}

function allowsPrivate(options: Options): boolean {
  const choice = optional(options, "ifUnsupported") ?? "refuse";
  if (choice === "refuse" || choice === "private") return choice === "private";
  throw wrongValue("ifUnsupported", '"refuse" or "private"', choice, TypeError);
}

/**
 * Gives the map or cache of this name, which is one and the same for all of this user's processes on the machine. If
 * none has it open, it is made, empty. The result is an ordinary instance, and its `detach()` lets go of it.
 *
 * Every process must give the same class and options, apart from hints such as `initialCapacity`.
 *
 * @example
 * ```ts
 * import { ConcurrentHashMap } from "@concurrent-maps/chm";
 * import { openShared } from "@concurrent-maps/shm";
 *
 * const hits = await openShared(ConcurrentHashMap<string, number>, "hits", { maxBytes: 2 ** 24 });
 * hits.increment("/"); // atomic across processes
 * hits.detach();
 * ```
 */
export function openShared<T extends { readonly handle: unknown }, Options>(
  someClass: { new (options?: Options): T; new (...others: never): unknown },
  name: string,
  options: SharedOptions<NoInfer<Options>>,
): Promise<T>;
/** Gives the key set of this name, in the same way. The class is `KeySetView`. */
export function openShared<T extends { addIfAbsent(key: never): boolean }>(
  someClass: new (map: never, mappedValue: never) => T,
  name: string,
  options: SharedOptions<Omit<MapOptions<Parameters<T["addIfAbsent"]>[0], boolean>, "valueCodec">>,
): Promise<T>;
export async function openShared(someClass: unknown, name: string, options: unknown): Promise<unknown> {
  const factory = factoryFor(someClass, name, options);
  const contract = contractOf(factory);
  const mayBePrivate = allowsPrivate(options as Options);
  const unsupported = whyUnsupported();
  if (unsupported !== undefined) {
    if (mayBePrivate) return openPrivate(name, factory, contract, unsupported);
    throw new Error(
      `${unsupported} Share the map between worker threads instead, by its handle, or pass ifUnsupported: "private" ` +
        "to give each process its own.",
    );
  }
  checkPermissions();
  system ??= new System();
  system.ignoreFileSizeSignal();
  const folder = new Folder(system);
  const waited = { busy: 0, removed: 0 };
  for (let tries = 0; waited.busy < MUTEX_TIMEOUT_MS && waited.removed < REMOVED_TIMEOUT_MS; tries++) {
    const outcome = tryToEnter(folder, name, factory, contract);
    if (typeof outcome !== "string") return outcome.open(factory);
    const pause = Math.min(tries, LONGEST_PAUSE_MS);
    if (pause > 0) await sleep(pause);
    waited[outcome] += pause;
  }
  const path = folder.pathOf(folder.registryFor(name));
  const why =
    waited.busy >= MUTEX_TIMEOUT_MS
      ? `another process has been opening or closing it for ${MUTEX_TIMEOUT_MS / 1000} seconds. Resume or end the one that locks ${path}.`
      : `another process has it open, but ${path} has been removed or emptied. Restart all processes that use it. ` +
        "If systemd removed it, turn off RemoveIPC or use a system user.";
  throw new Error(`Could not open ${JSON.stringify(name)}: ${why}`);
}
