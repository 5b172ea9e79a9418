// Compiles a kernel and embeds it in a TypeScript module, so that users load no file and need no compiler. The
// module also has the types of the kernel's exports.
// Usage: bun build-kernel.ts ENTRY OUTPUT

import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import asc, { type APIOptions } from "assemblyscript/asc";
import type Binaryen from "assemblyscript/binaryen";
import { kernelToText } from "../packages/core/src/memory/kernel-text.ts";

const FLAGS = [
  ["--runtime", "stub", "--bindings", "esm"],
  ["--enable", "threads"],
  // The kernel avoids these instructions on purpose: see packages/core/assembly/memory/access.ts.
  ["--disable", "bulk-memory"],
  ["--importMemory", "--noExportMemory", "--sharedMemory"],
  ["--initialMemory", "1", "--maximumMemory", "65536"],
  ["--optimizeLevel", "3", "--shrinkLevel", "0", "--noAssert"],
].flat();

const FEATURES = ["Atomics", "MutableGlobals", "NontrappingFPToInt", "SignExt"] as const;

/** Hot functions are made of many small ones, and engines inline few WebAssembly calls by themselves. */
const INLINE_UP_TO = 120;

/** With a method that Binaryen's types leave out. */
type Module = Binaryen.Module & { getNumDataSegments(): number };

/** The exports as an interface. Called with no bindings, they take and give a boolean as 0 or 1. */
function typesOf(declarations: string): string {
  const methods = Array.from(
    declarations.matchAll(/^export declare function (.+)\): (\w+);$/gm),
    ([, head = "", result = ""]) =>
      `  ${head.replaceAll("boolean", "0 | 1")}): ${result.replace("boolean", "number")};\n`,
  );
  return `/** An address comes out signed, so take it \`>>> 0\`. */\nexport interface Kernel {\n${methods.join("")}}\n`;
}

/** Returns the WebAssembly binary and its types. `io` can replace the compiler's file access, as in `asc.main`. */
export async function compileKernel(
  entry: string,
  io: APIOptions = {},
): Promise<{ binary: Uint8Array; types: string }> {
  const { default: binaryen } = await import("assemblyscript/binaryen");
  let binary: Uint8Array = new Uint8Array();
  let types = "";
  const { error, stderr } = await asc.main([entry, "--outFile", "kernel.wasm", ...FLAGS], {
    ...io,
    writeFile(name, contents) {
      if (name.endsWith(".wasm")) binary = contents as Uint8Array;
      if (name.endsWith(".d.ts")) types = typesOf(contents as string);
    },
  });
  if (error) throw new Error(`${entry} did not compile:\n${stderr}`);

  const module = binaryen.readBinary(binary) as Module;
  module.setFeatures(FEATURES.reduce<number>((all, name) => all | binaryen.Features[name], 0));
  // Each thread instantiates the module over live memory, which a data segment would overwrite.
  if (module.getNumDataSegments() > 0) throw new Error(`${entry} has static data, which a kernel must not`);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setFlexibleInlineMaxSize(INLINE_UP_TO);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  module.optimize();
  const optimized = module.emitBinary();
  module.dispose();
  return { binary: optimized, types };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [entry, output] = process.argv.slice(2) as [string, string];
  const { binary, types } = await compileKernel(entry);
  writeFileSync(
    output,
    `// Generated from ${entry}.\nexport const KERNEL: string = "${kernelToText(binary)}";\n\n${types}`,
  );
}
