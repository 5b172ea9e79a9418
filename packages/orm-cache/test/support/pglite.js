import { PGlite } from "@electric-sql/pglite";
import { ANSWERED, ASKED, createMailbox, post, take } from "./connection.js";

/**
 * One PGlite for any number of workers. It has one connection, so a worker's transaction keeps the others'
 * statements waiting. Their use of the cache, and their delay in acting on an answer, still overlap it.
 */
export async function startPglite() {
  const client = await PGlite.create();
  const mailboxes = new Set();
  let inTransaction;
  let stopped = false;

  async function answer(mailbox) {
    const [sql, params, rowMode] = take(mailbox);
    if (/^begin/.test(sql)) inTransaction = mailbox;
    if (/^(commit|rollback)$/.test(sql)) inTransaction = undefined;
    return client.query(sql, params ?? [], { rowMode: rowMode ?? "object" });
  }

  async function serve() {
    while (!stopped) {
      for (const mailbox of mailboxes) {
        if (Atomics.load(mailbox, 0) !== ASKED || (inTransaction ?? mailbox) !== mailbox) continue;
        const { rows, message } = await answer(mailbox).catch((error) => error);
        post(mailbox, ANSWERED, { rows, error: message });
      }
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }
  const serving = serve();

  return {
    client,
    address() {
      const mailbox = createMailbox();
      mailboxes.add(mailbox);
      return mailbox;
    },
    /** What a server does when a client goes away. */
    async drop(mailbox) {
      mailboxes.delete(mailbox);
      if (inTransaction !== mailbox) return;
      await client.query("rollback");
      inTransaction = undefined;
    },
    async stop() {
      stopped = true;
      await serving;
      await client.close();
    },
  };
}
