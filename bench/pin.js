import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import process from "node:process";

/**
 * Keeps the thread that runs a process's code on one core, the same for every process: at any moment, one virtual
 * core can be half as fast as another. Its collector and compiler may still use the rest. Needs Linux's `taskset`;
 * returns whether it worked.
 */
export function pinMainThread(pid, command) {
  if (process.platform !== "linux") return false;
  const core = readFileSync("/proc/self/status", "utf8").match(/Cpus_allowed_list:\s*(\d+)/)[1];
  // Java's launcher only waits for the first thread that it starts.
  const thread = command === "java" ? readdirSync(`/proc/${pid}/task`).sort((a, b) => a - b)[1] : String(pid);
  return spawnSync("taskset", ["--pid", "--cpu-list", core, thread]).status === 0;
}
