import { Thread } from "./thread.ts";

interface Claim {
  readonly owner: object;
  resolve(thread: Thread | undefined): void;
  reject(error: unknown): void;
}

/** A pool's workers, lent out first come, first served. They start on demand, which also replaces the dead. */
export class Threads {
  readonly #size: number;
  readonly #all = new Set<Thread>();
  readonly #jobs = new Set<Promise<unknown>>();
  #idle: Thread[] = [];
  #claims: Claim[] = [];
  #closing: Promise<void> | undefined;

  constructor(size: number) {
    this.#size = size;
  }

  /** Runs a job, which `close` will wait for. */
  async during<T>(job: () => Promise<T>): Promise<T> {
    if (this.#closing !== undefined) throw new TypeError("The WorkerPool has been closed");
    const running = job();
    this.#jobs.add(running);
    try {
      return await running;
    } finally {
      this.#jobs.delete(running);
    }
  }

  /** Resolves to a thread, or to `undefined` if `owner` withdraws first. */
  acquire(owner: object): Promise<Thread | undefined> {
    return new Promise((resolve, reject) => {
      this.#claims.push({ owner, resolve, reject });
      this.#lend();
    });
  }

  withdraw(owner: object): void {
    for (const claim of this.#claims) if (claim.owner === owner) claim.resolve(undefined);
    this.#claims = this.#claims.filter((claim) => claim.owner !== owner);
  }

  release(thread: Thread): void {
    if (thread.alive) this.#idle.push(thread);
    this.#lend();
  }

  close(): Promise<void> {
    this.#closing ??= Promise.allSettled(this.#jobs).then(async () => {
      await Promise.all([...this.#all].map((thread) => thread.close()));
    });
    return this.#closing;
  }

  #lend(): void {
    while (this.#claims.length > 0 && (this.#idle.length > 0 || this.#all.size < this.#size)) {
      const claim = this.#claims.shift() as Claim;
      try {
        claim.resolve(this.#idle.pop() ?? this.#start());
      } catch (error) {
        claim.reject(error);
      }
    }
  }

  #start(): Thread {
    const thread = new Thread((gone) => {
      this.#all.delete(gone);
      this.#idle = this.#idle.filter((each) => each !== gone);
    });
    this.#all.add(thread);
    return thread;
  }
}
