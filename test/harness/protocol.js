/** Marks the child's replies on stdout, which it shares with whatever a test prints. */
export const REPLY = "\u001ereply:";

/** An error as plain data, since runtimes differ in what of an error survives a message. */
export function flatten(error) {
  if (!(error instanceof Error)) return { name: "Error", message: `Threw ${String(error)}` };
  const cause = error.cause instanceof Error ? `\nCaused by ${error.cause.name}: ${error.cause.message}` : "";
  return { name: error.name, message: error.message + cause, stack: error.stack, code: error.code };
}

export const revive = (flat) => Object.assign(new Error(flat.message), flat);
