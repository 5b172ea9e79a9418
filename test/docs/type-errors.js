import ts from "typescript";

/** What a strict compiler says of `files`, and of the declarations that `alsoCheck` accepts, as text. */
export function typeErrors(folder, files, settings, alsoCheck = () => false) {
  const strict = { target: "es2022", strict: true, skipLibCheck: false, noEmit: true, ...settings };
  const { options, errors } = ts.convertCompilerOptionsFromJson(strict, folder);
  const host = { ...ts.createCompilerHost(options), getCurrentDirectory: () => folder };
  const program = ts.createProgram(files, options, host);
  const checked = [
    ...files.map((file) => program.getSourceFile(file)),
    ...program.getSourceFiles().filter(({ fileName }) => alsoCheck(fileName)),
  ];
  const diagnostics = [
    ...errors,
    ...program.getOptionsDiagnostics(),
    ...checked.flatMap((file) => [
      ...program.getSyntacticDiagnostics(file),
      ...program.getSemanticDiagnostics(file),
    ]),
  ];
  return ts.formatDiagnostics(diagnostics, host);
}
