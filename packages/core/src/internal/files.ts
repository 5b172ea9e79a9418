/**
 * For shm, which opens and maps the files behind the memories that processes share.
 *
 * @module
 */

export { describeRefusal, isOutOfRoom } from "../backing/errors.ts";
export { BackingFile, type Span, withFiles } from "../backing/file.ts";
export { LAST_OWNER, SOLE_OWNER } from "../layout.ts";
export { listenTo } from "../memory/attach.ts";
export { answerQuestions } from "../threads/liveness.ts";
export { sleep } from "../threads/waiting.ts";
