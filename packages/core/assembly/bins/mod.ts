// The kernel of ConcurrentHashMap.

export { clear } from "./clear";
export * from "./common";
export { getNumber } from "./numbers";
export { expectKey, prefetch } from "./prefetch";
export { leaveQueue, queueUp } from "./queue";
export { drawTicket, holderIn } from "./tickets";
export { update } from "./update";
