// Calling C through each runtime's own interface: bun:ffi, Deno.dlopen, or our addon on Node.

import { builtin, IS_BUN, IS_DENO } from "@concurrent-maps/core/internal";
import { cString, loadAddon } from "@concurrent-maps/core/internal/native";
import { mapsFolder } from "./platform.ts";

type CType = "i32" | "u64" | "buffer";

/** A function's result, then its parameters. */
export type Signature = readonly [CType, ...CType[]];
/** A `u64` goes in as a bigint, and may come out as either. */
export type CFunction = (...args: (number | bigint | Uint8Array | null)[]) => number | bigint;

type Signatures = Record<string, Signature>;
type Library = { symbols: Record<string, CFunction> };
type Dlopen = (path: string, symbols: object) => Library;

function each<T>(signatures: Signatures, make: (result: CType, parameters: CType[], name: string) => T) {
  const entries = Object.entries(signatures);
  return Object.fromEntries(entries.map(([name, [result, ...rest]]) => [name, make(result, rest, name)]));
}

function openOnBun(path: string, signatures: Signatures): Library {
  const { dlopen } = builtin("bun:ffi") as { dlopen: Dlopen };
  const pointers = (types: CType[]) => types.map((type) => (type === "buffer" ? "ptr" : type));
  return dlopen(
    path,
    each(signatures, (returns, args) => ({ returns, args: pointers(args) })),
  );
}

function openOnDeno(path: string, signatures: Signatures): Library {
  const { Deno } = globalThis as unknown as { Deno: { dlopen: Dlopen } };
  return Deno.dlopen(
    path,
    each(signatures, (result, parameters) => ({ result, parameters })),
  );
}

/** The addon finds the functions in the C library that the process has already. */
function openOnNode(signatures: Signatures): Library {
  const { call } = loadAddon(mapsFolder());
  const declare = (result: CType, _: CType[], name: string): CFunction => {
    const symbol = cString(name);
    return (...args) => {
      const words = args.map((arg) => (ArrayBuffer.isView(arg) ? arg : BigInt(arg ?? 0)));
      const word = call(symbol, ...words);
      return result === "i32" ? Number(BigInt.asIntN(32, word)) : word;
    };
  };
  return { symbols: each(signatures, declare) };
}

/** Keep the result for as long as its functions are used: a runtime may close a library that is collected. */
export function openLibrary<Name extends string>(
  path: string,
  signatures: Record<Name, Signature>,
): { symbols: Record<Name, CFunction> } {
  if (IS_BUN) return openOnBun(path, signatures);
  return IS_DENO ? openOnDeno(path, signatures) : openOnNode(signatures);
}
