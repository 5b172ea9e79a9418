// Builds core's addon, from the package's folder.
// Usage: bun build-addon.ts compile [FOLDER]   addon.c to a binary for each system. Needs clang and lld
//        bun build-addon.ts embed              the binaries, which are in git, to a module that bundlers carry along

import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateRawSync } from "node:zlib";

const COMMON = ["-Os", "-Wall", "-Werror", "-fPIC", "-shared", "-nostdlib", "-ffreestanding", "-fuse-ld=lld"];
const LINUX = ["-Wl,-s,--build-id=none,-z,noexecstack", "-fno-ident"];
/** macOS loads no library that does not name libSystem, of which the linker needs only a description. */
const MACOS = ["-Wl,--threads=1,-undefined,dynamic_lookup,-install_name,addon.node", "addon/libSystem.tbd"];

const SYSTEMS = {
  "linux-x64": ["--target=x86_64-linux-gnu", ...LINUX],
  "linux-arm64": ["--target=aarch64-linux-gnu", ...LINUX],
  "darwin-x64": ["--target=x86_64-apple-macos11", "-mlinker-version=609", ...MACOS],
  "darwin-arm64": ["--target=arm64-apple-macos11", "-mlinker-version=609", ...MACOS],
};

const [task, folder = "addon"] = process.argv.slice(2);
const pathOf = (system: string) => join(folder, `${system}.node`);

if (task === "compile") {
  for (const [system, flags] of Object.entries(SYSTEMS)) {
    const args = [...COMMON, "-fno-stack-protector", ...flags, "addon/addon.c", "-o", pathOf(system)];
    execFileSync("clang", args, { stdio: "inherit" });
  }
} else if (task === "embed") {
  const texts = Object.keys(SYSTEMS).map((system) => {
    const deflated = deflateRawSync(readFileSync(pathOf(system)), { level: 9 });
    return [system, deflated.toString("base64")];
  });
  writeFileSync(
    "src/native/addon.generated.ts",
    "// Generated from addon/*.node: deflated, in base64.\n" +
      `export const BINARIES: Record<string, string> = ${JSON.stringify(Object.fromEntries(texts), null, 2)};\n`,
  );
} else {
  throw new Error(`Expected "compile" or "embed", not ${task}`);
}
