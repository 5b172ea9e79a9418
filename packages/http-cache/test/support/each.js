import { test } from "../../../../test/harness/mod.js";
import { ADAPTERS, withSite } from "./servers.js";

/** Declares a test of a site, once for each adapter. */
export function siteTest(name, options, body) {
  for (const adapter of Object.keys(ADAPTERS)) {
    test(`${adapter}: ${name}`, { timeout: 30_000 }, () => withSite(adapter, options, body));
  }
}

/** A handler that answers with its run's number, and with the status and headers that the query asks for. */
export function asQueried(request, site) {
  const { status = 200, ...headers } = Object.fromEntries(new URL(request.url).searchParams);
  return new Response(`run ${site.runs}`, { status: Number(status), headers });
}

export const query = (headers) => `/?${new URLSearchParams(headers)}`;

/** Whether the same request, made twice, ran the handler only once. */
export async function isCached(site, ...request) {
  await site.ask(...request);
  const { runs } = site;
  await site.ask(...request);
  return site.runs === runs;
}
