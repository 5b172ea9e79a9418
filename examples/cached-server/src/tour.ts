const BURST = 40;

async function burst(url: string): Promise<void> {
  const responses = await Promise.all(Array.from({ length: BURST }, () => fetch(url)));
  const workers = new Set(responses.map(({ headers }) => headers.get("x-worker")));
  const answers = new Set(await Promise.all(responses.map(async (it) => (await it.text()).trim())));
  console.log(`${BURST} x GET /votes, through ${workers.size} worker(s) -> ${[...answers].join("; ")}`);
}

/** Shows coalescing, invalidation and privacy, as a client. */
export async function tour(origin: string): Promise<void> {
  await burst(`${origin}/votes`);
  const vote = await fetch(`${origin}/votes`, { method: "POST" });
  console.log(`POST /votes -> ${(await vote.text()).trim()}`);
  await burst(`${origin}/votes`);
  for (const cookie of ["user=ann", "user=bob"]) {
    const response = await fetch(`${origin}/me`, { headers: { cookie } });
    console.log(`GET /me with the cookie ${cookie} -> ${(await response.text()).trim()}`);
  }
}
