import { setImmediate } from "node:timers/promises";
import { wrongType } from "@concurrent-maps/core/internal";
import { DECISIVE } from "../front.ts";
import { applyChanges, BODY_HEADERS, changesOf, type Fields } from "../headers.ts";
import type { Recording } from "../recording.ts";
import { swapConditions } from "./conditions.ts";
import { relay } from "./relay.ts";
import { responseFor } from "./respond.ts";
import type { ServerContext } from "./server.ts";
import { bodyOf, impliedType } from "./untyped.ts";

/**
 * Middleware in front has finished with a response when its body is read. One that nobody reads is stored after this
 * long, and one with no body sooner, since every one of those has to wait it out.
 */
const GRACE_TIME = { unread: 1000, bodiless: 100 };

/** Runs the handler, and returns a response that feeds the recording. */
export async function record<R>(
  recording: Recording<R>,
  server: ServerContext,
  run: () => Response | Promise<Response>,
  maxWait: number,
): Promise<Response> {
  try {
    const response = await responseOf(recording, server, run);
    const { status, statusText } = response;
    const stale = recording.fallback(status);
    if (stale !== undefined) {
      response.body?.cancel().catch(() => {});
      return responseFor(stale, server);
    }
    const headers = new Map(response.headers);
    const type = await impliedType(response);
    if (type !== undefined) headers.set("content-type", type);
    const notModified = recording.isNotModified(status, headers);
    const isUnsent = notModified || recording.isRefresh;
    recording.begin(status, headers, statusText);
    if (!recording.isActive) {
      if (!isUnsent) return response;
      response.body?.cancel().catch(() => {});
      // Only the original keeps several Set-Cookie headers apart.
      return notModifiedWith(new Headers(response.headers));
    }

    const relayed = response.body === null ? undefined : relay(response.body, recording);
    const recorded = Promise.resolve(relayed?.recorded).then(() => {
      // A handler may end its body early, without an error, when its client goes.
      if (server.request.signal.aborted) recording.stop("failed");
    });
    // Most bodies are there at once, so whether they can be stored is known before their headers leave.
    await Promise.race([recorded, setImmediate()]);
    const decorated: Fields = new Map(headers);
    recording.review(headers);
    const result = isUnsent
      ? notModifiedWith(new Headers([...headers]))
      : new Response(relayed?.body ?? null, { status, statusText, headers: [...headers] });
    if (isUnsent) void recording.outcome.then(() => relayed?.body.cancel()).catch(() => {});

    // A server may empty or replace a response's headers as it sends them.
    const returned = result.headers;
    const review = () => recording.review(server.sentWith([...decorated, ...returned, ...result.headers]));
    server.watch(recording);
    void relayed?.wanted.then(review).catch((error) => recording.stopFor(error));
    const grace = relayed === undefined || isUnsent ? GRACE_TIME.bodiless : GRACE_TIME.unread;
    const handedOn = within(server.canAddLater ? Math.min(grace, maxWait / 2) : 0, relayed?.wanted);
    Promise.all([recorded, handedOn])
      .then(review)
      .then(
        () => recording.finish(),
        (error) => recording.stopFor(error),
      );
    return result;
  } catch (error) {
    const stale = recording.isRefresh ? undefined : recording.fallback(500);
    recording.stop("failed");
    if (stale === undefined) throw error;
    recording.failWith(error);
    return responseFor(stale, server);
  }
}

/** The handler's response, or the stored one that its 304 stands for. */
async function responseOf<R>(
  recording: Recording<R>,
  server: ServerContext,
  run: () => Response | Promise<Response>,
): Promise<Response> {
  const rawState = server.rawState();
  const restoreConditions = swapConditions(server.request, recording.conditions);
  let response: Response;
  try {
    response = await run();
  } finally {
    restoreConditions();
  }
  if (typeof response?.status !== "number") throw wrongType("The handler's result", "a Response", response);
  const given = new Map(response.headers);
  // Hono may yet add the context's headers to a response that was made without it.
  const hasUnjudged = DECISIVE.some((name) => server.front.has(name) && !given.has(name));
  // During a refresh it is the stale response that changes Node's.
  const wentPast = !recording.isRefresh && server.rawState() !== rawState;
  if (hasUnjudged || server.setsCookie() || wentPast) recording.stop("refused");

  const revived = recording.revive(response.status, given);
  if (revived === undefined) return response;
  const headers = new Headers(response.headers);
  applyChanges(headers, changesOf(given, revived.headers));
  return new Response(bodyOf(revived.body, headers.has("content-type")), { headers });
}

function notModifiedWith(headers: Headers): Response {
  for (const name of BODY_HEADERS) headers.delete(name);
  return new Response(null, { status: 304, headers });
}

/** Resolves after `time`, or with `sooner`. */
function within(time: number, sooner: Promise<void> | undefined): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, time);
    void sooner?.then(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
