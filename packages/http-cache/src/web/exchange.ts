import type { Incoming } from "../incoming.ts";
import { invalidatorFor } from "../invalidate.ts";
import { type Found, isEligible, lookUp } from "../lookup.ts";
import type { Settings } from "../options.ts";
import { Recording, Refresh } from "../recording.ts";
import { record } from "./record.ts";
import { refresh } from "./refresh.ts";
import { responseFor } from "./respond.ts";
import type { ServerContext } from "./server.ts";

type Run = () => Response | Promise<Response>;

/** Answers a `Request` from the cache, at once if it can, or with `run`. `own` is what differs between frameworks. */
export function exchange<R>(
  settings: Settings<R>,
  own: Pick<Incoming<R>, "request" | "layer" | "rewritten">,
  server: ServerContext,
  run: Run,
): Response | Promise<Response> {
  const { url, method, headers } = server.request;
  const path = url.indexOf("/", url.indexOf("//") + 2);
  const incoming: Incoming<R> = {
    request: own.request,
    method,
    origin: url.slice(0, path),
    target: url.slice(path),
    rewritten: own.rewritten,
    layer: own.layer,
    headers,
    hasUnannouncedBody: server.hasUnannouncedBody,
    front: server.front,
    copyHeaders: () => new Map(headers),
  };
  if (!isEligible(settings, incoming) || server.setsCookie()) return passOn(settings, incoming, run);

  const answer = (found: Found<R>) => {
    if (found === undefined) return run();
    if (found instanceof Recording) return record(found, server, run, settings.maxWait);
    if (!(found instanceof Refresh)) return responseFor(found, server);
    const response = responseFor(found.reply, server);
    void refresh(found, server, response, run, settings.maxWait);
    return response;
  };
  const found = lookUp(settings, incoming);
  return found instanceof Promise ? found.then(answer) : answer(found);
}

async function passOn<R>(settings: Settings<R>, incoming: Incoming<R>, run: Run): Promise<Response> {
  const invalidate = invalidatorFor(settings, incoming);
  const response = await run();
  invalidate?.(response.status, response.headers);
  return response;
}
