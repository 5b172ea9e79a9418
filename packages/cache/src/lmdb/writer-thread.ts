import process from "node:process";
import { Worker } from "node:worker_threads";
import { ConcurrentHashMap } from "@concurrent-maps/chm";
import type { DatabaseOptions } from "./database.ts";
import { locateLmdb } from "./library.ts";
import * as Mail from "./mailbox.ts";
import { source } from "./writer.generated.ts";

/** How long the process's exit waits for a commit. */
const EXIT_MS = 10_000;

/** Starts and stops the writer thread, which never keeps the process alive. */
export class WriterThread {
  readonly mailbox: Mail.Mailbox;

  constructor(options: DatabaseOptions) {
    const cells = new Int32Array(new SharedArrayBuffer(4 * Mail.CELL_COUNT));
    this.mailbox = { id: crypto.randomUUID(), options, map: new ConcurrentHashMap().handle, cells };
    const workerData = { mailbox: this.mailbox, lmdbUrl: locateLmdb() };
    const worker = new Worker(source(), { eval: true, workerData, execArgv: [] });
    worker.on("error", (error) => {
      Atomics.store(cells, Mail.PHASE, Mail.STOPPED);
      console.error("LmdbStore: the writer thread failed:", error);
    });
    worker.unref();
    process.on("exit", this.#onExit);
  }

  async close(): Promise<void> {
    while (this.#stop()) await Mail.signalsOf(this.mailbox).phase.changed(Mail.STOPPING, Mail.LOOK_MS);
    process.off("exit", this.#onExit);
  }

  /** The exit terminates the writer, which must not be in a transaction then. */
  readonly #onExit = (): void => {
    if (this.#stop()) Mail.signalsOf(this.mailbox).phase.wait(Mail.STOPPING, EXIT_MS);
  };

  /** Asks the writer to stop. True while it has yet to. */
  #stop(): boolean {
    const { cells } = this.mailbox;
    Atomics.compareExchange(cells, Mail.PHASE, Mail.STARTING, Mail.STOPPED);
    Atomics.compareExchange(cells, Mail.PHASE, Mail.RUNNING, Mail.STOPPING);
    Mail.signalsOf(this.mailbox).toWriter.notify();
    return Atomics.load(cells, Mail.PHASE) === Mail.STOPPING;
  }
}
