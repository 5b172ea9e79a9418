// Memory that no file backs, which the threads of one process share.

import { builtin } from "../runtime/platform.ts";

export function requireSharedMemory(): void {
  if (typeof SharedArrayBuffer === "undefined") {
    throw new TypeError(
      "SharedArrayBuffer is not available. In a browser, serve the page over HTTPS or from localhost with the " +
        'headers "Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp" ' +
        "(COOP and COEP). Elsewhere, remove the flag that turns it off.",
    );
  }
  if (typeof WebAssembly === "undefined") {
    throw new TypeError(
      "WebAssembly is not available. Remove the flag that turns it off, such as --jitless.",
    );
  }
}

/** The cure for a lack of address space. A browser gives each page a fixed amount, which no setting changes. */
export function addressSpaceAdvice(): string {
  return builtin("node:process") !== undefined || "Deno" in globalThis
    ? 'Lift the limit on virtual memory ("ulimit -v unlimited"), or keep fewer maps alive.'
    : "A browser has room for few: about 120 in Chromium, for a page and its workers together. Keep fewer maps alive.";
}

/** A shared memory of so many WebAssembly pages. */
export function reserveMemory(initial: number, maximum: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial, maximum, shared: true });
  } catch (cause) {
    throw new RangeError(
      "Could not reserve address space for a map. Each takes up to 10 GiB of it whatever its maxBytes, though only " +
        `what it stores is backed by memory. ${addressSpaceAdvice()}`,
      { cause },
    );
  }
}
