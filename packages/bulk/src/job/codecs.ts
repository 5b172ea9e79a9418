// Codecs are functions, so a worker has to import them. It finds each by the name in the map's handle.

import type { Codec, Codecs, MapHandle } from "@concurrent-maps/core";
import { type Export, type Loadable, loadExport, loadModule } from "../callbacks/load.ts";
import type { Plan } from "./fold.ts";

type AnyCodecs = Codecs<unknown, unknown>;

/** Returns the lookup of a map's codecs among `references`, and then all exports of the callbacks' modules. */
export async function codecFinder(
  references: readonly Export[],
  callbacks: readonly (Loadable | undefined)[],
): Promise<(handle: MapHandle) => AnyCodecs> {
  const exported = await Promise.all(references.map(loadExport));
  for (const loadable of callbacks) {
    if (loadable !== undefined && "url" in loadable)
      exported.push(...Object.values(await loadModule(loadable.url)));
  }
  const candidates = (exported as Partial<AnyCodecs & Codec<unknown>>[]).flatMap((each) => [
    each,
    each?.keyCodec,
    each?.valueCodec,
  ]);

  function find(handle: MapHandle, option: keyof AnyCodecs): Codec<unknown> | undefined {
    const name = handle[option];
    if (name === undefined) return undefined;
    const codec = candidates.find((each) => each?.name === name && typeof each.decode === "function");
    if (codec !== undefined) return codec as Codec<unknown>;
    throw new TypeError(
      `A map in this job has the ${option} "${name}", which a worker must import. Name it in the option ` +
        "codecs: { module, export }, export it from a callback's module, or use a threshold of Infinity.",
    );
  }
  return (handle) => ({ keyCodec: find(handle, "keyCodec"), valueCodec: find(handle, "valueCodec") });
}

/** Encodes or decodes a result that is a key, a value or an entry, since cloning would strip its class. */
export function recode(
  way: "encode" | "decode",
  item: unknown,
  part: Plan["part"],
  codecs: AnyCodecs,
): unknown {
  if (item === undefined || part === "pair") return item;
  if (part === "entry") {
    const [key, value] = item as unknown[];
    return [recode(way, key, "key", codecs), recode(way, value, "value", codecs)];
  }
  const codec = codecs[`${part}Codec`];
  if (codec === undefined) return item;
  return way === "encode" ? new Uint8Array(codec.encode(item)) : codec.decode(item as Uint8Array);
}

/** Recodes a job's result if the job has no transformer, which makes the result one of the map's own. */
export function recodeResult(
  way: "encode" | "decode",
  result: unknown,
  { plan, callbacks }: { plan: Plan; callbacks: readonly unknown[] },
  { codecs, view }: { codecs: AnyCodecs; view?: string },
): unknown {
  if (callbacks[0] !== undefined) return result;
  const valueCodec = view === undefined ? codecs.valueCodec : codecs.keyCodec;
  return recode(way, result, plan.part, { keyCodec: codecs.keyCodec, valueCodec });
}
