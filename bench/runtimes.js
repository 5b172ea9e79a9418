// The commands that run a contender.

import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { commandFor, run } from "../test/harness/runtimes.js";

export const RUNTIMES = { node20: "Node 20", node24: "Node 24", bun: "Bun", deno: "Deno" };
const JAVA_PEERS = ["JCTools", "Java"];

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
/** Debian's libjctools-java. */
const JCTOOLS = process.env.JCTOOLS_JAR ?? "/usr/share/java/jctools-core.jar";
/** A Map of 10M strings outgrows the default heap. */
const V8_FLAGS = ["--expose-gc", "--max-old-space-size=8192"];

/** Other versions of Node are installed apart: as a dependency, one would replace `node` in every script. */
function nodeBinary(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath;
  const prefix = here(`.runtimes/node${major}`);
  const platform = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-" : ""}${process.platform}`;
  const name = `${platform}-${process.arch}`;
  const binary = `${prefix}/node_modules/${name}/bin/node`;
  if (!existsSync(binary))
    execFileSync("npm", ["install", "--prefix", prefix, "--no-save", `${name}@${major}`]);
  return binary;
}

function commandOn(runtime, args) {
  if (runtime === "bun") return commandFor("bun", args);
  if (runtime === "deno") return commandFor("deno", [`--v8-flags=${V8_FLAGS.join()}`, ...args]);
  return [nodeBinary(runtime.replace("node", "")), [...V8_FLAGS, ...args]];
}

export async function versionOf(runtime) {
  const { stdout } = await run([commandOn(runtime, [])[0], ["--version"]]);
  return stdout.match(/\d+\.\d+\.\d+/)[0];
}

export function commandOf(runtime, workload, contender) {
  if (JAVA_PEERS.includes(contender)) {
    return [
      "java",
      ["-cp", JCTOOLS, here("peers/Peers.java"), contender, workload.keys, String(workload.size)],
    ];
  }
  const job = { workload: { ...workload, ops: workload.contenders[contender] }, contender };
  return commandOn(runtime, [here("measure/main.js"), JSON.stringify(job)]);
}

/** Why this machine cannot run a contender on a workload, if it cannot. */
export async function missing(workload, contender) {
  if (workload.corpus && !existsSync(workload.corpus)) return "install Debian's dict-gcide";
  if (!JAVA_PEERS.includes(contender)) return undefined;
  if (!existsSync(JCTOOLS)) return "install Debian's libjctools-java, or set JCTOOLS_JAR";
  return run(["java", ["-version"]]).then(
    () => undefined,
    () => "install a JDK",
  );
}
