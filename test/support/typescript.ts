import { createRequire } from 'node:module';

export const ts = createRequire(import.meta.url)('typescript');

/** Checking these would take longer than all the rest. */
const OF_THE_PLATFORM = /node_modules\/(typescript|@types\/node|undici-types)\//;

/** What a strict compiler finds in a program and in the declarations that it uses. */
export function typeErrors(entry, lib) {
  const options = { strict: true, module: ts.ModuleKind.NodeNext, lib: [`lib.${lib}.d.ts`], types: [] };
  // Else it would find the types of this checkout, which is the working directory.
  options.typeRoots = [];
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  const program = ts.createProgram([entry], options, host);
  const inFiles = program
    .getSourceFiles()
    .filter(({ fileName }) => !OF_THE_PLATFORM.test(fileName))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  return [...program.getOptionsDiagnostics(), ...program.getGlobalDiagnostics(), ...inFiles].map(
    ({ file, start, messageText }) => {
      const line = file?.text.split('\n')[file.getLineAndCharacterOfPosition(start).line] ?? '';
      return `${line.trim()} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    },
  );
}
