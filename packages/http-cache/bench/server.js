// One server of the benchmark. Arguments: "fetch" or "node", then "plain" or "cached". Prints its port.
import { createServer } from "node:http";
import { ConcurrentCache } from "@concurrent-maps/cache";
import { cacheFilter } from "@concurrent-maps/http-cache";
import { cacheMiddleware } from "@concurrent-maps/http-cache/node";

const [adapter, mode] = process.argv.slice(2);
const hostname = "127.0.0.1";
const options = { cache: new ConcurrentCache({ maxBytes: 64 * 2 ** 20 }) };
const money = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });
const PRODUCTS = JSON.stringify(
  Array.from({ length: 1000 }, (_, id) => ({ id, name: `Product ${id}`, cents: (id * 7919) % 100_000 })),
);

/** Parses 1,000 rows, as from a database, sorts them and renders the first 100. */
function page() {
  const rows = JSON.parse(PRODUCTS).sort((a, b) => b.cents - a.cents);
  const row = ({ id, name, cents }) =>
    `<tr><td><a href="/products/${id}">${name}</a><td>${money.format(cents / 100)}`;
  return `<table>${rows.slice(0, 100).map(row).join("")}</table>`;
}

let runs = 0;

function respond(url) {
  const path = url.slice(url.lastIndexOf("/"));
  const headers = { "content-type": "text/html" };
  if (path === "/private" || path === "/runs") headers["cache-control"] = "private";
  if (path === "/runs") return { headers, body: String(runs) };
  runs++;
  return { headers, body: path === "/hello" ? "Hello, world" : page() };
}

function fetchHandler({ url }) {
  const { headers, body } = respond(url);
  return new Response(body, { headers });
}

function nodeHandler({ url }, response) {
  const { headers, body } = respond(url);
  response.setHeaders(new Map(Object.entries(headers))).end(body);
}

const announce = (port) => console.log(String(port));

function listen(listener) {
  const server = createServer(listener).listen(0, hostname, () => announce(server.address().port));
}

if (adapter === "node") {
  const filter = cacheMiddleware(options);
  listen(mode === "plain" ? nodeHandler : (req, res) => filter(req, res, () => nodeHandler(req, res)));
} else {
  const fetch = mode === "plain" ? fetchHandler : cacheFilter(fetchHandler, options);
  if (globalThis.Bun) announce(Bun.serve({ hostname, port: 0, fetch }).port);
  else if (globalThis.Deno) Deno.serve({ hostname, port: 0, onListen: ({ port }) => announce(port) }, fetch);
  else listen((await import("@hono/node-server")).getRequestListener(fetch));
}
