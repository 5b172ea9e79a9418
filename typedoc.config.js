import { join } from "node:path";
import { Converter, ReflectionKind } from "typedoc";
import { packages } from "./scripts/packages.js";

const entries = packages.flatMap(({ path, entries }) =>
  entries.map((entry) => ({ ...entry, file: join(path, entry.source).replaceAll("\\", "/") })),
);
const shown = entries.filter(({ internal }) => !internal);

/** Names each module as it is imported, not by its file. */
function nameModules({ converter }) {
  converter.on(Converter.EVENT_CREATE_DECLARATION, (context, reflection) => {
    if (!reflection.kindOf(ReflectionKind.Module)) return;
    const { fileName } = context.getSymbolFromReflection(reflection).valueDeclaration;
    reflection.name = shown.find(({ file }) => file === fileName).specifier;
  });
}

export default {
  name: "concurrent-maps",
  out: "site",
  entryPoints: shown.map(({ file }) => file),
  tsconfig: "scripts/tsconfig.docs.json",
  // One program over the sources, so that a package's pages link to its siblings'.
  compilerOptions: { paths: Object.fromEntries(entries.map(({ specifier, file }) => [specifier, [file]])) },
  projectDocuments: ["docs/*.md"],
  plugin: [nameModules],
  excludeInternal: true,
  excludeProtected: true,
  excludeExternals: true,
  disableSources: true,
  // `npm run typecheck` has done it.
  skipErrorChecking: true,
  validation: { notDocumented: true },
  treatWarningsAsErrors: true,
};
