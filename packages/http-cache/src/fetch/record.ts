import { BODY_HEADERS, CONDITIONS } from "../headers.ts";
import { invalid } from "../options.ts";
import type { Recording } from "../recording.ts";
import { impliedType } from "./untyped.ts";

/** Runs the handler, and returns a response that feeds the recording. */
export async function record(
  recording: Recording<Request>,
  request: Request,
  run: (request: Request) => Response | Promise<Response>,
): Promise<Response> {
  try {
    const response = await run(recording.hidesConditions ? unconditional(request) : request);
    if (typeof response?.status !== "number") throw invalid("The handler's result", "a Response", response);
    const { status, statusText } = response;
    const headers = new Map(response.headers);
    const type = await impliedType(response);
    if (type !== undefined) headers.set("content-type", type);
    const notModified = recording.isNotModified(status, headers);
    recording.begin(status, headers);
    const isRecorded = recording.isActive;
    if (!isRecorded && !notModified) return response;

    // A handler may end its body early, without an error, when its client goes.
    const finish = () => (request.signal.aborted ? recording.stop("failed") : recording.finish());
    let body: ReadableStream<Uint8Array> | null = response.body;
    if (body === null) finish();
    else if (isRecorded) body = relay(body, recording, finish);
    if (!notModified) return new Response(body, { status, statusText, headers: [...headers] });

    await recording.outcome;
    body?.cancel().catch(() => {});
    // Only the original keeps several Set-Cookie headers apart.
    const kept = new Headers(isRecorded ? [...headers] : response.headers);
    for (const name of BODY_HEADERS) kept.delete(name);
    return new Response(null, { status: 304, headers: kept });
  } catch (error) {
    recording.stop("failed");
    throw error;
  }
}

function unconditional(request: Request): Request {
  const headers = new Headers(request.headers);
  for (const name of CONDITIONS) headers.delete(name);
  return new Request(request, { headers });
}

/**
 * Passes a body on as it comes. While it is being recorded it is read as fast as the handler makes it, so that a slow
 * client holds up nobody; the size limit bounds what queues up. After that it is read at the client's pace.
 */
function relay(
  source: ReadableStream<Uint8Array>,
  recording: Recording<Request>,
  finish: () => void,
): ReadableStream<Uint8Array> {
  const reader = source.getReader();
  let cancelled = false;
  return new ReadableStream({
    // The stream calls this at once, unasked, to fill its queue.
    async pull(controller) {
      try {
        do {
          const { done, value } = await reader.read();
          if (cancelled) return;
          if (done) {
            finish();
            controller.close();
            return;
          }
          if (!(value instanceof Uint8Array)) recording.stop("refused");
          // The handler may reuse its buffer, and the client's reader may take the one that it is given.
          const copy = () => (recording.isActive ? new Uint8Array(value) : value);
          controller.enqueue(copy());
          recording.add(copy());
        } while (recording.isActive);
      } catch (error) {
        recording.stop("failed");
        throw error;
      }
    },
    cancel(reason) {
      cancelled = true;
      recording.stop("failed");
      return reader.cancel(reason);
    },
  });
}
