import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { REPLY, revive } from "./protocol.js";
import { childEnv, commandFor, SLOWDOWN } from "./runtimes.js";

const CHILD = fileURLToPath(new URL("./child.js", import.meta.url));
const LOAD_TIMEOUT = 60_000;

/** One process with one test file loaded. */
class Child {
  #process;
  #stderr = "";
  #exit;
  #onReply;

  constructor(runtime, file) {
    this.#process = spawn(...commandFor(runtime, [CHILD, file]), { env: childEnv() });
    this.#process.stderr.setEncoding("utf8").on("data", (text) => {
      this.#stderr += text;
    });
    // A write to a dead child fails; its exit is what gets reported.
    this.#process.stdin.on("error", () => {});
    this.#exit = new Promise((resolve) => {
      this.#process.on("error", (error) => resolve(error.message));
      this.#process.on("close", (code, signal) => resolve(signal ?? `exit code ${code}`));
    });
    createInterface({ input: this.#process.stdout }).on("line", (line) => {
      const [printed, reply] = line.split(REPLY);
      if (printed) console.log(printed);
      if (reply) this.#onReply(JSON.parse(reply));
    });
  }

  /** The next reply. Any failure kills the process, so that no stray worker outlives its test. */
  async reply(timeout) {
    const limit = timeout * SLOWDOWN;
    let timer;
    const reply = await new Promise((resolve) => {
      const fail = (why) => resolve({ error: { message: `${why}\n${this.#stderr}`.trim() } });
      this.#onReply = resolve;
      this.#exit.then((how) => fail(`The process ended early (${how})`));
      timer = setTimeout(fail, limit, `Killed at the time limit of ${limit} ms`);
    });
    clearTimeout(timer);
    if (this.#stderr) console.error(this.#stderr);
    this.#stderr = "";
    if (!reply.error) return reply;
    this.kill();
    throw revive(reply.error);
  }

  run(index, timeout) {
    this.#process.stdin.write(`${index}\n`);
    return this.reply(timeout);
  }

  kill() {
    this.#process.kill("SIGKILL");
  }
}

/** Runs a file's tests one by one on a runtime. The clock runs here, outside the process that may hang. */
export class Runner {
  #start;
  #child;

  constructor(runtime, file) {
    this.#start = () => new Child(runtime, file);
  }

  /** The file's tests, as `{ name, timeout, skip }`. Leaves no process behind. */
  async list() {
    const child = this.#start();
    const { tests } = await child.reply(LOAD_TIMEOUT);
    child.kill();
    return tests;
  }

  /** Rejects if the test fails, in which case the next one gets a fresh process. */
  async run(index, timeout) {
    try {
      if (!this.#child) {
        this.#child = this.#start();
        await this.#child.reply(LOAD_TIMEOUT);
      }
      await this.#child.run(index, timeout);
    } catch (error) {
      this.#child = undefined;
      throw error;
    }
  }

  close() {
    this.#child?.kill();
  }
}
