// The manual's pages, in reading order.
import { packages } from "../packages.ts";
import { findFiles } from "./files.ts";

/** Stands for the modules of the API reference. */
export const API = Symbol("API");

/** A page, by its path in the repository, or a folder of the sidebar. */
export type Item = string | typeof API | { title: string; items: Item[] };

const docs = (...names: string[]): string[] => names.map((name) => `docs/${name}.md`);
const recipes = (...names: string[]): string[] => names.map((name) => `docs/recipes/${name}.md`);
const examples = (...names: string[]): string[] => names.map((name) => `examples/${name}/README.md`);

export const CONTENTS: Item[] = [
  ...docs("getting-started", "which-map"),
  {
    title: "Recipes",
    items: [
      ...recipes("several-maps", "piscina", "cluster", "rate-limiter", "top-k", "json", "tests"),
      {
        title: "Whole programs",
        items: [
          ...examples("word-count", "id-dedup", "graph-search"),
          ...examples("shared-cache", "cached-server", "cluster-server", "orm-shop"),
        ],
      },
    ],
  },
  {
    title: "Guides",
    items: [
      ...docs("sharing", "differences", "processes", "bulk", "long-map", "reader-map"),
      ...docs("cache", "cache-tiers", "http-cache", "orm-cache", "drizzle"),
      ...docs("bundlers", "from-java", "from-java-caches"),
    ],
  },
  {
    title: "Reference",
    items: [
      { title: "API", items: [API] },
      { title: "Packages", items: packages.map(({ folder }) => `packages/${folder}/README.md`) },
      ...docs("limits", "values", "guarantees", "platforms"),
      ...docs("performance", "cache-performance", "figures"),
      ...docs("snapshot-format", "cache-snapshot-format", "cache-disk-format"),
    ],
  },
  {
    title: "Internals",
    items: [
      ...docs("architecture", "long-map-design", "reader-map-design", "bulk-design", "processes-design"),
      ...docs("cache-design", "orm-cache-design", "contributing", "testing"),
    ],
  },
];

const pagesOf = (item: Item): string[] =>
  item === API ? [] : typeof item === "string" ? [item] : item.items.flatMap(pagesOf);

/** The pages that the repository has. */
export const findPages = (): string[] =>
  findFiles(["docs/*.md", ":(glob)examples/*/README.md", ":(glob)packages/*/README.md"]);

/** Puts `pages` in reading order. Throws unless they are exactly those of the contents. */
export function inReadingOrder(pages: string[]): string[] {
  const listed = CONTENTS.flatMap(pagesOf);
  const faults = [
    ...pages.filter((page) => !listed.includes(page)).map((page) => `leaves out ${page}`),
    ...listed.filter((page) => !pages.includes(page)).map((page) => `lists ${page}, which does not exist`),
  ];
  if (faults.length > 0) throw new Error(`scripts/site/contents.ts ${faults.join(", and ")}`);
  return listed;
}
